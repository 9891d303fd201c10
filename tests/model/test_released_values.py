"""Programs and pickles from before problems had levels and settings of their own must keep working."""

import copy
import pickle
from dataclasses import asdict, astuple, fields, replace

import pytest

from bench_core import BestKnown, Problem, Rules, Score, check
from bench_core.model.values import Bounds
from tests.helpers import square

SCORE = {"served": 3, "late": 0, "lateness": 0.0, "vehicles": 2, "distance": 20.0}
BOUNDS = {"vehicles": 2, "distance": None, "served": None, "reason": "the demands", "certificate": None}
BEST_KNOWN = {
    "vehicles": 2,
    "distance": 20.0,
    "served": None,
    "precision": 0.05,
    "optimal": True,
    "checked": True,
    "source": "a test",
    "caveat": "",
    "infeasible": False,
    "vehicles_bound": None,
    "bound_source": "",
}
RULES = {
    "name": "multi_trip",
    "distances": "trunc2",
    "vehicles": 2,
    "capacitated": True,
    "allow_late": False,
    "loading": 0.2,
    "max_trip_duration": 20.0,
}
VALUES = [(Score, SCORE), (Bounds, BOUNDS), (BestKnown, BEST_KNOWN)]


def old_pickle(module, name, state):
    """A pickle of an object that had just these fields, while its class was in that module."""
    new_object = pickle.GLOBAL + f"{module}\n{name}\n".encode() + pickle.EMPTY_TUPLE + pickle.NEWOBJ
    pickled_state = pickle.dumps(state, protocol=2).removesuffix(pickle.STOP)
    return new_object + pickled_state + pickle.BUILD + pickle.STOP


def test_a_checked_score_unpacks_into_five_values():
    assert astuple(check(Problem(square(), Rules()), [[1, 2], [3]]).score) == (3, 0, 0, 2, 20)


@pytest.mark.parametrize(("cls", "state"), VALUES)
def test_without_extra_values_the_fields_are_the_released_ones(cls, state):
    assert [field.name for field in fields(cls)] == list(state)
    for value in (cls(*state.values()), cls(**state, extra={}), replace(cls(**state))):
        assert astuple(value) == tuple(state.values())
        assert asdict(value) == state
        assert value.extra == {}


@pytest.mark.parametrize(("cls", "state"), VALUES)
def test_extra_values_are_compared_copied_and_pickled(cls, state):
    value = cls(**state, extra={"cost": 7})
    assert isinstance(value, cls)
    assert asdict(value) == {**state, "extra": {"cost": 7}}
    assert len({value, cls(**state, extra={"cost": 7}), cls(**state, extra={"cost": 8}), cls(**state)}) == 3

    assert pickle.loads(pickle.dumps(value)) == copy.deepcopy(value) == value
    assert replace(value, vehicles=9).extra == {"cost": 7}
    assert replace(cls(**state), extra={"cost": 7}) == value
    assert replace(value, extra={}) == cls(**state)


@pytest.mark.parametrize(
    ("module", "cls", "state"),
    [
        ("bench_core.model.solution", Score, SCORE),
        ("bench_core.runner.record", Bounds, BOUNDS),
        ("bench_core.catalog.best_known", BestKnown, BEST_KNOWN),
        ("bench_core.model.problem", Rules, RULES),
    ],
)
def test_a_pickle_of_the_release_is_whole(module, cls, state):
    loaded = pickle.loads(old_pickle(module, cls.__name__, state))
    assert loaded == replace(loaded) == cls(**state)
    assert repr(loaded) == repr(cls(**state))
