import json
import random
import shlex
import signal
import time

import pytest

from bench_core import read_records
from tests.helpers import SOLOMON, eventually, flat, is_alive
from tests.sweeps.conftest import PLUGIN

RUN = ("algorithm=shuffle", "dataset=rows", "hydra.run.dir=out")


def test_only_what_is_missing_or_damaged_runs_again_wherever_it_stands_in_the_command(cli):
    cli(*RUN, "dataset.only=[row2,row3,row5]")
    damaged = next(cli.folder.glob("out/records/*row3*"))
    damaged.write_text(damaged.read_text()[:300])
    result = cli(*RUN)
    assert "kept 2 of 6 records, ran 4" in result.stdout
    assert "is damaged; it is run again" in flat(result.stderr)
    assert sorted(int(start[0]) for start in cli.starts()) == [1, 2, 3, 3, 4, 5, 6]
    assert [row["status"] for row in cli.rows()] == ["feasible"] * 6


def test_after_a_repair_only_the_failed_task_runs_and_after_another_edit_all_do(cli):
    cli.install("shuffling", PLUGIN.replace("BROKEN = False", "BROKEN = True"))
    assert cli(*RUN).returncode == 1
    cli.install("shuffling", PLUGIN)
    result = cli(*RUN)
    assert (result.returncode, [start[0] for start in cli.starts()[6:]]) == (0, ["3"])
    assert "5 records of shuffle date from before its code was mended" in flat(result.stderr)
    cli.install("shuffling", PLUGIN + "\nEDITED = 1\n")
    cli(*RUN)
    assert (len(cli.starts()), len(cli.rows())) == (13, 6)


def test_a_new_version_runs_every_task_again_even_after_a_failure_and_keeps_its_plan(cli):
    cli.install("shuffling", PLUGIN.replace("BROKEN = False", "BROKEN = True"))
    assert cli(*RUN).returncode == 1
    cli.install("shuffling", PLUGIN.replace('name = "shuffle"', 'name = "shuffle"; version = "2"'))
    assert cli(*RUN).returncode == 0
    assert len(cli.starts()) == 12
    assert [record.algorithm_version for record in read_records(cli.folder / "out")] == ["2"] * 6

    next(cli.folder.glob("out/records/*row4*")).unlink()
    assert "missing" in cli("report", "out").stdout


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGUSR2, signal.SIGKILL])
def test_a_signal_stops_the_workers_and_keeps_what_has_finished(cli, number):
    hold = cli.write("hold", "4")
    process = cli.start("algorithm=shuffle", "dataset=rows", "workers=1")
    pid = eventually(lambda: next((int(start[1]) for start in cli.starts() if start[0] == "4"), None))
    process.send_signal(number)
    out, err = process.communicate(timeout=60)
    eventually(lambda: not is_alive(pid))
    (folder,) = (cli.folder / "outputs").iterdir()
    assert len(read_records(folder)) == 3
    if number != signal.SIGKILL:
        assert (process.returncode, err, len(cli.rows(folder))) == (128 + number, "", 3)
        hold.unlink()
        assert "kept 3 of 6" in cli(*shlex.split(out.splitlines()[-1])[3:]).stdout


def test_after_twenty_kills_each_task_has_one_whole_record(cli):
    command, generator = (*RUN, "dataset.count=150", "algorithm.pause=0.01"), random.Random(1)
    for _ in range(20):
        before, process = len(cli.starts()), cli.start(*command)
        eventually(lambda before=before, process=process: len(cli.starts()) > before or process.poll() is not None)
        time.sleep(generator.uniform(0, 0.05))
        process.kill()
        process.communicate()
        eventually(lambda: not any(is_alive(int(start[1])) for start in cli.starts()))
    result = cli(*command)
    records = [json.loads(path.read_text()) for path in cli.folder.glob("out/records/*.json")]
    assert (result.returncode, result.stderr) == (0, "")
    assert sorted(record["customers"] for record in records) == list(range(1, 151))
    assert all(cli.read(f"out/{record['solution']}").startswith("Route #1") for record in records)


def test_runs_started_together_and_files_of_one_name_overwrite_nothing(cli):
    cli.write("in/a/same.txt", SOLOMON.replace(" 10\n", " 12\n"))
    cli.write("in/b/same.txt", SOLOMON.replace(" 10\n", " 13\n"))
    for process in [cli.start("algorithm=shuffle", "dataset=files", "dataset.path=in") for _ in range(2)]:
        process.communicate(timeout=120)
    tables = [cli.rows(folder) for folder in (cli.folder / "outputs").iterdir()]
    assert [[row["instance"] for row in table] for table in tables] == [["a/same", "b/same"]] * 2


def test_an_edit_to_an_imported_module_is_a_repair_after_a_failure_and_else_runs_all_again(cli):
    cli.install("shuffling", PLUGIN.replace("BROKEN = False", "from switch import BROKEN"))
    cli.write("site/switch.py", "BROKEN = True")
    cli(*RUN)
    (broken,) = {record.code for record in read_records(cli.folder / "out")}

    cli.write("site/switch.py", "BROKEN = False")
    cli(*RUN)
    (repaired,) = (record for record in read_records(cli.folder / "out") if record.code != broken)
    assert (repaired.instance, repaired.mends, len(cli.starts())) == ("row3", [broken], 7)

    cli.write("site/switch.py", "BROKEN = 0")
    cli(*RUN)
    assert len(cli.starts()) == 13
    assert not any(record.mends for record in read_records(cli.folder / "out"))


def test_a_plugin_that_computes_what_it_imports_is_warned_of(cli):
    cli.install("shuffling", "import importlib\nload = lambda name: importlib.import_module(name)\n" + PLUGIN)
    warning = flat(cli(*RUN, "dataset.count=1").stderr)
    assert "shuffle loads code that it does not name" in warning
    assert "line 2" in warning
