"""A problem's setting that is a dict keeps the type of its keys, although a record holds them as text."""

from dataclasses import dataclass, field

import pytest

from bench_core import Problem, ProblemDefinition, Record, Rules, check, run_algorithm
from bench_core.plugin.registry import registry
from tests.helpers import square


@dataclass
class Tolls(ProblemDefinition):
    """Least tolls."""

    name = "tolls"
    levels = ("tolls",)

    at_first_stop: dict[int, float] = field(default_factory=lambda: {1: 5.0})
    by_zone: dict[str, dict[int, float]] | None = None
    untyped: dict = field(default_factory=dict)

    def values(self, problem, verdict):
        first_stops = [schedule.stops[0].customer for schedule in verdict.schedules]
        return {"tolls": sum(self.at_first_stop.get(customer, 0) for customer in first_stops)}


class TwoRoutes:
    name = "two_routes"
    problems = ("tolls",)

    def solve(self, problem, run):
        run.solution([[1, 2], [3]])


@pytest.fixture(autouse=True)
def _installed(monkeypatch):
    monkeypatch.setitem(registry().problems, Tolls.name, Tolls)


@pytest.mark.parametrize(
    ("settings", "tolls"),
    [({}, 5), ({"at_first_stop": {3: 7}}, 7), ({"at_first_stop": {"3": 7}}, 7)],
)
def test_the_problem_finds_its_numbers_among_the_keys(settings, tolls):
    problem = Problem(square(), Rules("tolls", settings=settings))
    assert check(problem, [[1, 2], [3]]).score.extra == {"tolls": tolls}


def test_each_dict_gets_its_own_type_of_key():
    settings = {"by_zone": {"7": {7: 1.5}}, "untyped": {"7": 1}}
    definition = Rules("tolls", settings=settings).definition()
    assert (definition.by_zone, definition.untyped) == ({"7": {7: 1.5}}, {"7": 1})


def test_the_keys_survive_a_run_and_its_record():
    (record,) = run_algorithm(TwoRoutes(), square(), Rules("tolls", settings={"at_first_stop": {3: 7}}))
    assert record.score.extra == {"tolls": 7}

    stored = Record.from_json(record.to_json())
    assert stored == record
    assert stored.rules.definition().at_first_stop == {3: 7}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"at_first_stop": {"north": 1}}, r"the keys of problem\.at_first_stop must be whole numbers, not 'north'"),
        ({"untyped": {3: 1}}, r"problem\.untyped has the key 3, .* dict\[int, \.\.\.\]"),
    ],
)
def test_a_key_that_cannot_be_kept_is_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        Rules("tolls", settings=settings)
