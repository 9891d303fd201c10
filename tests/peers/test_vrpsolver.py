"""How `vrpsolver` sets its library up, and what it does when the library crashes."""

import os
import signal
from pathlib import Path

import pytest

from bench_core import BenchError, Problem, Rules, Run, load_dataset
from bench_plugins.peers import VrpSolver

solver = pytest.importorskip("VRPSolverEasy.src.solver")
pytest.importorskip("pyvrp")

OPTIMUM = 617.1  # of R101 with 25 customers


def solve(monkeypatch, before_solving, run_class=Run):
    """Return the events of a run in which each call of the library is preceded by this function of its model."""
    library_solve = solver.Model.solve

    def watched(model):
        before_solving(model)
        library_solve(model)

    monkeypatch.setattr(solver.Model, "solve", watched)
    events = []
    problem = Problem(load_dataset("solomon25", only="R101")["R101"], Rules("distance"))
    VrpSolver(start_iterations=300).solve(problem, run_class(events.append, 1, 600))
    return events


def crash(model):
    os.kill(os.getpid(), signal.SIGKILL)


def bounds(events):
    return [round(event["values"]["distance"], 6) for event in events if event["kind"] == "bound"]


def test_the_library_keeps_its_defaults_and_gets_the_cost_of_the_start_as_its_cutoff(monkeypatch, tmp_path):
    def note(model):
        (tmp_path / "seen").write_text(f"{model.parameters.config_file!r} {model.parameters.upper_bound:.9g}")

    assert bounds(solve(monkeypatch, note)) == [OPTIMUM]
    assert (tmp_path / "seen").read_text() == "'' 617.1"


def test_after_a_crash_it_proves_the_optimum_with_fixed_buckets(monkeypatch):
    def crash_unless_buckets_are_fixed(model):
        config = model.parameters.config_file
        if not config or "RCSPdynamicBucketSteps = 0" not in Path(config).read_text():
            crash(model)

    events = solve(monkeypatch, crash_unless_buckets_are_fixed)
    assert bounds(events) == [OPTIMUM]
    assert [event["value"] for event in events if event.get("name") == "library_failures"] == [1]


def test_a_crash_at_the_time_limit_keeps_the_start_and_claims_nothing(monkeypatch, tmp_path):
    class UntilTheCrash(Run):
        def elapsed(self):
            return self.time_limit if (tmp_path / "crashed").exists() else 0.0

    def crash_late(model):
        (tmp_path / "crashed").touch()
        crash(model)

    events = solve(monkeypatch, crash_late, UntilTheCrash)
    assert {event["kind"] for event in events} == {"solution", "metric"}


def test_a_library_that_always_crashes_is_an_error(monkeypatch):
    with pytest.raises(BenchError, match="VRPSolverEasy crashed"):
        solve(monkeypatch, crash)


@pytest.mark.parametrize("distances", ["trunc1", "exact"])
def test_a_time_limit_that_passes_before_the_search_proves_nothing(distances):
    """The library then answers that no better solution exists. Under `exact`, a configuration file holds the limit."""
    events = []
    problem = Problem(load_dataset("solomon100", only="R112")["R112"], Rules("distance", distances))
    VrpSolver(start_iterations=0).solve(problem, Run(events.append, 1, time_limit=0))
    assert {event["kind"] for event in events} == {"metric"}
