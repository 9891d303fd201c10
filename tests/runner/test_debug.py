import os
import sys
from dataclasses import dataclass

import pytest

from bench_core import Route, check, read_records, run_algorithm
from bench_core.analysis.study import read_study
from bench_core.model.problem import Problem
from tests.helpers import square


@dataclass
class Curious:
    name = "curious"
    problems = ("fleet",)
    routes: tuple[tuple[int, ...], ...] = ((1,), (2, 3))

    def solve(self, problem, run):
        print("looking around")
        run.metric("process", os.getpid())
        run.solution(self.routes)


def test_a_task_runs_in_this_process_and_is_still_checked(capsys):
    (record,) = run_algorithm(Curious(), square(), debug=True)
    assert (record.status, record.score.distance, record.metrics["process"]) == ("feasible", 18, os.getpid())
    assert "no limit was enforced" in record.message
    assert "looking around" in capsys.readouterr().out


def test_a_breakpoint_stops_inside_the_algorithm(monkeypatch):
    class Stopping(Curious):
        def solve(self, problem, run):
            breakpoint()

    stops = []
    monkeypatch.setattr(sys, "breakpointhook", lambda: stops.append(sys._getframe(1).f_code.co_name))
    run_algorithm(Stopping(), square(), debug=True)
    assert stops == ["solve"]


def test_an_invalid_report_shows_the_line_that_made_it(capsys):
    (record,) = run_algorithm(Curious(((1, 2, 3),)), square(), debug=True)
    assert record.status == "invalid"
    assert "run.solution(self.routes)" in capsys.readouterr().err


def test_debug_records_never_stand_in_for_measured_ones(tmp_path):
    run_algorithm(Curious(), square(), debug=True, folder=tmp_path)
    (measured,) = run_algorithm(Curious(), square(), folder=tmp_path)
    assert measured.metrics["process"] != os.getpid()

    run_algorithm(Curious(((1, 2), (3,))), square(), debug=True, folder=tmp_path)
    assert [record for record in read_records(tmp_path) if not record.is_debug] == [measured]

    warnings = []
    (comparison,) = read_study([tmp_path], warnings.append)
    assert [record.task for record in comparison.records] == [measured.task]
    assert "leaves out the records of debug runs (1)" in warnings[0]


@pytest.mark.parametrize("routes", [((1, 2, 3),), ((1,), (2,)), ((0, 1, 0), (2, 3)), ((1, 9), (2, 3))])
def test_an_invalid_task_keeps_the_routes_that_failed(tmp_path, routes):
    class Spoiling(Curious):
        def solve(self, problem, run):
            run.solution([[1], [2, 3]])
            run.solution(routes)

    (record,) = run_algorithm(Spoiling(), square(), folder=tmp_path, debug=True)
    assert (record.status, record.routes) == ("invalid", [])
    assert record.rejected_routes == [Route(route) for route in routes]
    assert not check(Problem(square(), record.rules), record.rejected_routes).feasible
