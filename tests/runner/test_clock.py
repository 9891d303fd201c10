"""The times in a record are the runner's, whatever the task's own clock says and however busy the parent is."""

import time
from contextlib import closing

import pytest

from bench_core import Problem, Rules, run_algorithm
from bench_core.runner.judge import Judge
from bench_core.runner.options import Options
from bench_core.runner.pool import Pool
from tests.helpers import eventually, square
from tests.runner.algorithms import GOOD, one_off

PAUSE = 0.3


def replace_the_seconds(run):
    send = run._send
    run._send = lambda event: send(event | {"seconds": 0.0})


LIES = {
    "elapsed": lambda run: setattr(run, "elapsed", lambda: 0.0),
    "start": lambda run: setattr(run, "_start", time.monotonic() + 100),
    "monotonic": lambda run: setattr(time, "monotonic", lambda: run._start),
    "event": replace_the_seconds,
}


@pytest.mark.parametrize("lie", LIES)
def test_a_plugin_cannot_turn_the_clock_back(lie):
    def solve(_, problem, run):
        LIES[lie](run)
        time.sleep(PAUSE)
        run.solution(GOOD)
        run.bound(vehicles=2)
        time.sleep(PAUSE)

    (record,) = run_algorithm(one_off(solve), square())
    assert [step["seconds"] >= PAUSE for step in record.trace] == [True, True]
    assert record.seconds >= 2 * PAUSE


def findings_of(pool):
    ((_, findings),) = eventually(lambda: list(pool.wait(0.1)))
    return findings


def test_reports_are_stamped_while_the_parent_is_busy(tmp_path):
    reported = tmp_path / "reported"

    def solve(_, problem, run):
        for _ in range(10):  # more than the sockets on the way can hold
            run.metric("padding", "x" * 100_000)
        run.solution(GOOD)
        reported.touch()

    with closing(Pool(one_off(solve))) as pool:
        submitted = time.monotonic()
        pool.submit(Judge(Problem(square(), Rules())), Options(), tmp_path / "log")
        eventually(reported.exists)
        time.sleep(1)  # ample for the server, which has only to read
        busy_for = time.monotonic() - submitted
        time.sleep(busy_for)
        findings = findings_of(pool)

    assert findings["trace"][0]["seconds"] <= findings["seconds"] < busy_for
    assert len(findings["metrics"]["padding"]) == 100_000


def test_a_task_that_reports_without_end_is_stopped_while_the_parent_is_busy(tmp_path):
    def solve(_, problem, run):
        run.solution(GOOD)
        while True:
            run.metric("padding", "x" * 10_000)

    with closing(Pool(one_off(solve))) as pool:
        pool.submit(Judge(Problem(square(), Rules())), Options(time_limit=0.2), tmp_path / "log", grace=0.1)
        time.sleep(3)
        findings = findings_of(pool)

    assert (findings["status"], findings["reached_time_limit"]) == ("feasible", True)
    assert findings["seconds"] < 2.5


def load_slowly():
    end = time.process_time() + 1
    while time.process_time() < end:
        pass
    return "loaded"


class SlowToLoad(Problem):
    def __reduce__(self):
        return load_slowly, ()


def test_loading_the_problem_is_off_both_clocks(tmp_path):
    def solve(_, problem, run):
        run.metric("problem", problem)
        run.solution(GOOD)

    with closing(Pool(one_off(solve))) as pool:
        pool.submit(Judge(SlowToLoad(square(), Rules())), Options(), tmp_path / "log")
        findings = findings_of(pool)

    assert findings["metrics"] == {"problem": "loaded"}
    assert max(findings["trace"][0]["seconds"], findings["seconds"], findings["cpu_seconds"]) < 1
