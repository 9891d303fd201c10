import enum
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import pytest

from bench_core import UsageError
from bench_core.plugin.settings import configure, defaults, values


class Pace(enum.Enum):
    slow = 1
    fast = 2


@dataclass
class Cooling:
    rate: float = 0.5


@dataclass
class Tunable:
    name: str = "tunable"
    rounds: int = 3
    limit: int | None = None
    greedy: bool = False
    rule: Literal["near", "far"] = "near"
    pace: Pace = Pace.slow
    weights: tuple[float, ...] = (1.0, 2.0)
    table: Path | None = None
    cooling: Cooling = field(default_factory=Cooling)

    def __post_init__(self):
        if self.rounds < 0:
            raise ValueError("rounds cannot be negative")


def test_defaults_survive_the_round_trip():
    assert "name" not in defaults(Tunable)
    assert configure(Tunable, defaults(Tunable)) == Tunable()


def test_values_take_their_declared_types():
    given = {"rounds": 1e3, "pace": "fast", "weights": [3], "table": "t.csv", "cooling": {"rate": 1}}
    tuned = configure(Tunable, given)
    assert tuned == Tunable(rounds=1000, pace=Pace.fast, weights=(3.0,), table=Path("t.csv"), cooling=Cooling(1.0))
    assert type(tuned.rounds) is int
    assert values(tuned, "algorithm.")["algorithm.cooling.rate"] == 1.0


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"round": 1}, "there is no setting 'a.round'. Did you mean a.rounds?"),
        ({"rounds": 1.5}, "a.rounds must be a whole number, not 1.5"),
        ({"rounds": True}, "a.rounds must be a whole number, not True"),
        ({"limit": "many"}, "a.limit must be a whole number, not 'many'"),
        ({"greedy": "yes"}, "a.greedy must be true or false, not 'yes'"),
        ({"rule": "wide"}, "a.rule must be one of near, far, not 'wide'"),
        ({"pace": "wild"}, "a.pace must be one of slow, fast, not 'wild'"),
        ({"cooling": {"rate": float("nan")}}, "a.cooling.rate must be a number, not nan"),
        ({"rounds": -1}, "rounds cannot be negative"),
    ],
)
def test_wrong_values_are_refused_plainly(given, message):
    with pytest.raises(UsageError) as caught:
        configure(Tunable, given, "a.")
    assert str(caught.value) == message
