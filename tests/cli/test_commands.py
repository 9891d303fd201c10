import json

import pytest

from bench_core.cli import main
from bench_core.report.results_csv import COLUMNS
from tests.helpers import SOLOMON, flat


@pytest.mark.quick
def test_a_run_prints_a_plain_table_and_leaves_its_files(cli):
    result = cli("algorithm=er", "dataset=solomon100", "dataset.only=[C10*,R101]")
    lines = [flat(line) for line in result.stdout.splitlines()]
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.isascii()
    assert "\x1b" not in result.stdout
    assert max(map(len, result.stdout.splitlines())) <= 80
    assert "exact distances" in flat(result.stdout)
    assert any(line.startswith("R101 18 19 1 no") for line in lines)
    assert any(line.startswith("C1 10.00 10.00 0.00 9/9") for line in lines)
    assert "9 of 10 best-known fleets proven optimal" in lines

    (folder,) = (cli.folder / "outputs").iterdir()
    assert lines[-1] == f"Results: outputs/{folder.name}/results.csv"
    row = cli.rows(folder)[-1]
    assert tuple(row) == COLUMNS
    assert (row["status"], row["vehicles"], row["vehicles_bound"], row["best_vehicles"]) == ("bound", "", "18", "19")
    record = json.loads(next(folder.glob("records/*R101*")).read_text())
    assert (record["format_version"], record["bounds"]["certificate"]["kind"]) == (1, "clique")
    assert {"settings", "trace", "versions", "machine", "fingerprint"} <= set(record)


def test_an_unreadable_file_is_an_error_row_and_the_others_run(cli):
    cli.write("mes données/[red]good.txt", SOLOMON)
    cli.write("mes données/=bad.txt", SOLOMON.replace(" 60 ", " 6O "))
    result = cli("algorithm=fleet_mip", "dataset=files", "dataset.path=mes données", "hydra.run.dir=out")
    good, bad = sorted(cli.rows(), key=lambda row: row["status"] == "error")
    assert result.returncode == 1
    assert (bad["instance"], bad["status"]) == ("'=bad", "error")
    assert bad["message"] == "mes données/=bad.txt, line 12: '6O' is not a number"
    assert (good["status"], good["vehicles"], good["distance"], good["best_vehicles"]) == ("optimal", "2", "18", "")
    assert (cli.folder / "out" / good["solution"]).read_text().endswith("Cost 18\n")
    assert "[red]good" in result.stdout
    assert "line 12" in flat(result.stdout)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("algorithm=er_bpcc", "there is no algorithm 'er_bpcc'. Did you mean er_bppc?"),
        ("algorithm=er dataset=solomon", "Did you mean solomon"),
        ("algorithm=er problem=flet", "Did you mean fleet?"),
        ("algorithm=er timelimit=5", "Did you mean time_limit?"),
        ("algorithm=er algorithm.ordre=both", "Did you mean algorithm.order?"),
        ("algorithm=er vehicles=5", "Did you mean problem.vehicles?"),
        ("algorithm=er dataset.path=x", "it belongs to dataset=files"),
        ("algorithm=er dataset=files", "dataset.path is needed"),
        ("algorithm=er dataset=files dataset.path=nowhere", "no file, folder or match for 'nowhere'"),
        ("algorithm=er time_limit=soon", "time_limit must be a number, not 'soon'"),
        ("algorithm=er problem.vehicles=0", "problem.vehicles must be at least 1, not 0"),
        ("algorithm=er problem.distances=round", "must be one of exact, trunc1, trunc2, round0"),
        ("algorithm=er seed=1,2", "add -m to sweep"),
        ("dataset=solomon25", "choose an algorithm"),
        ("lsit", "Did you mean list?"),
        ("er_bppc", "Did you mean algorithm=er_bppc?"),
        ("--time-limit=5", "without dashes: time_limit=5"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_nothing(command, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main.main(command.split()) == 2
    out, err = capsys.readouterr()
    assert (out, len(err.splitlines())) == ("", 1)
    assert message in err
    assert not list(tmp_path.glob("outputs/*"))


def test_list_shows_algorithms_settings_problems_and_datasets(capsys):
    assert main.main(["list"]) == 0
    out = capsys.readouterr().out
    assert all(word in out for word in ("er_bppc", "algorithm.order=both", "problems: fleet", "cvrp_x", "dataset.only"))
    assert max(map(len, out.splitlines())) <= 80


def test_help_is_ours_and_loads_nothing_heavy(cli):
    result = cli("--help", PYTHONPROFILEIMPORTTIME="1")
    assert (result.returncode, result.stdout) == (0, main.HELP)
    assert "rich" in result.stderr
    assert not any(library in result.stderr for library in ("hydra", "numba", "pulp", "pooch"))
