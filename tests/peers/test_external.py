import json
import math
import sys
from dataclasses import replace

import pytest

from bench_core import Instance, Rules, UsageError, VehicleType, read_instance, run_algorithm
from tests.helpers import SOLOMON, is_alive, square

GOOD = "Route #1: 1\\nRoute #2: 2 3\\nCost 18"
LONG = "Route #1: 1\\nRoute #2: 2\\nRoute #3: 3\\nCost 24"


def run(tmp_path, code, *arguments, instance=None, problem="fleet", layout="auto", **options):
    script = tmp_path / "program.py"
    script.write_text("import json, os, signal, subprocess, sys, time\nfrom pathlib import Path\n" + code)
    # -E, so that the program holds its output back if it is given a pipe.
    settings = {"command": [sys.executable, "-E", str(script), "{instance}", *arguments], "format": layout}
    (record,) = run_algorithm("external", instance or square(), problem, settings=settings, folder=tmp_path, **options)
    return record


def test_solutions_are_read_as_they_appear_among_other_output(tmp_path):
    record = run(tmp_path, f"print('starting\\n{LONG}\\nRoute #1: 3\\nrestart'); print('{GOOD}', end='')")
    assert [step["distance"] for step in record.trace] == [24, 18]
    assert "restart" in (tmp_path / record.log).read_text()


def test_placeholders_are_filled_and_no_shell_sees_the_arguments(tmp_path):
    words = ["--seed={seed}", "{time_limit}", "{distances}", "{vehicles}", "{threads}", "$HOME; touch x", "{other}"]
    record = run(tmp_path, "print(json.dumps(sys.argv[2:]))", *words, seed=7, time_limit=30)
    printed = json.loads((tmp_path / record.log).read_text().splitlines()[-1])
    assert record.status == "no_result"
    assert printed == ["--seed=7", "30", "exact", "3", "1", "$HOME; touch x", "{other}"]


@pytest.mark.parametrize(
    ("layout", "word"), [("auto", "CUST NO."), ("vrplib", "EXACT_2D"), ("vrplib_matrix", "EXPLICIT")]
)
def test_the_layout_of_the_instance(tmp_path, layout, word):
    assert word in (tmp_path / run(tmp_path, "print(Path(sys.argv[1]).read_text())", layout=layout).log).read_text()


def test_route_numbers_are_vehicles_in_a_mixed_fleet(tmp_path):
    mixed = replace(square(), vehicle_types=(VehicleType(4, 2), VehicleType(8, 1, fixed_cost=100)))
    record = run(tmp_path, "print('Route #1: 1\\nRoute #2:\\nRoute #3: 2 3\\nCost 0')", instance=mixed)
    assert (record.status, record.score.distance) == ("feasible", 118)
    assert run(tmp_path, "", instance=mixed, layout="solomon").status == "unsupported"


@pytest.mark.parametrize(
    ("code", "status", "message"),
    [
        ("Path(sys.argv[2]).write_text('Route #1: 1\\nRoute #2: 2 3')", "feasible", ""),
        ("print('Route #1: 1 2\\nCost 12')", "invalid", "customer 3 is never visited"),
        ("print('Route #1: 1 x\\nCost 12')", "error", "the program's output, line 1: 'x' is not a number"),
        ("print('Route #1: 1\\nRoute #2: 2 3')", "error", "no 'Cost' line"),
        (f"print('{GOOD}'); sys.exit(3)", "error", "exited with status 3"),
        ("os.abort()", "error", "was killed (Abort"),
        (
            "subprocess.run([sys.executable, '-c', 'x = b\"1\" * 2**29; input()'], stdin=os.pipe()[0])",
            "out_of_memory",
            "0.3 GiB",
        ),
        (f"print('x' * 5_000_000); print('{GOOD}')", "feasible", ""),
    ],
)
def test_how_a_program_ends(tmp_path, code, status, message):
    record = run(tmp_path, code, "{solution}", memory_limit=0.3)
    assert (record.status, message in record.message) == (status, True), record.message


def test_a_program_that_hangs_keeps_its_unflushed_solution_and_leaves_no_process(tmp_path):
    code = f"""
signal.signal(signal.SIGTERM, signal.SIG_IGN)
child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(600)'], start_new_session=True)
Path({str(tmp_path / "pids")!r}).write_text(f'{{os.getpid()}} {{child.pid}}')
Path(sys.argv[2]).write_text('Route #1: 1')
print('{GOOD}')
time.sleep(600)
"""
    record = run(tmp_path, code, "{solution}", time_limit=2)
    assert (record.status, record.reached_time_limit) == ("feasible", True)
    assert not any(is_alive(int(pid)) for pid in (tmp_path / "pids").read_text().split())


def test_a_changed_program_runs_again(tmp_path):
    assert [run(tmp_path, f"print('{routes}')").score.distance for routes in (LONG, GOOD)] == [24, 18]


def test_what_a_file_cannot_say_is_unsupported(tmp_path):
    assert run(tmp_path, "", problem=Rules("limited_fleet", vehicles=1, allow_late=True)).status == "unsupported"


def test_a_huge_arc_is_written_in_full_and_an_infinite_one_is_unsupported(tmp_path):
    def with_arc(length):
        return Instance(distance=[[0, 1e-3, 2], [1, 0, length], [2, 3, 0]], due=[1e20, 5, math.inf])

    copy = tmp_path / "copy.vrp"
    run(tmp_path, f"Path({str(copy)!r}).write_text(Path(sys.argv[1]).read_text())", instance=with_arc(1e20))
    written = read_instance(copy)
    assert written.distance.tolist() == with_arc(1e20).distance.tolist()
    assert written.due[:2].tolist() == [1e20, 5]

    record = run(tmp_path, "", instance=with_arc(math.inf))
    assert (record.status, "infinite arc" in record.message) == ("unsupported", True)


@pytest.mark.parametrize(
    ("command", "message"), [([sys.executable], "must pass on the file"), ("./nowhere {instance}", "no executable")]
)
def test_a_wrong_command_is_refused_before_anything_runs(command, message):
    with pytest.raises(UsageError, match=message):
        run_algorithm("external", square(), settings={"command": command})


@pytest.mark.parametrize("command", ["[./go.sh,{instance},--x={seed}]", "./go.sh {instance} --x={seed}"])
def test_from_the_command_line(cli, command):
    cli.write("a.txt", SOLOMON)
    cli.write("go.sh", f"#!/bin/sh\n[ \"$2\" = --x=1 ] && printf '{GOOD}'\n").chmod(0o755)
    cli(
        "algorithm=external", f"algorithm.command={command}", "dataset=files", "dataset.path=a.txt", "hydra.run.dir=out"
    )
    assert cli.rows()[0]["distance"] == "18"
