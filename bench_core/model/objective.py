"""An objective says which of two solutions is better. Its levels are compared in order, and never added up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from bench_core.model.numbers import tolerance_at


class Level(str):
    """A level is one criterion of a lexicographic objective, such as `Level("profit", maximise=True)`.

    It is a string that equals its name, so it can stand wherever the name can.

    Attributes:
        maximise: Whether more is better.
        whole: Whether every solution's value is a whole number. Bounds on the level are then rounded.
    """

    maximise: bool
    whole: bool

    def __new__(cls, name: str, *, maximise: bool = False, whole: bool = False) -> Self:
        """Return the level of that name. By default it is minimised, and its values need not be whole."""
        level = super().__new__(cls, name)
        level.maximise = maximise
        level.whole = whole
        return level

    @property
    def sign(self) -> int:
        """Return -1 if the level is maximised, and else 1. A value times its sign is always to be minimised."""
        return -1 if self.maximise else 1


SERVED = Level("served", maximise=True, whole=True)
LATE = Level("late", whole=True)
LATENESS = Level("lateness")
VEHICLES = Level("vehicles", whole=True)
DISTANCE = Level("distance")

STANDARD_LEVELS = (SERVED, LATE, LATENESS, VEHICLES, DISTANCE)
"""The levels that the checker computes for every solution of every problem."""


def as_level(name: str) -> Level:
    """Return the level of that name. A plain name that is not a standard one is minimised."""
    if name in STANDARD_LEVELS:
        return STANDARD_LEVELS[STANDARD_LEVELS.index(name)]
    return name if isinstance(name, Level) else Level(name)


@dataclass(frozen=True)
class Objective:
    """An objective is all that it takes to rank a problem's solutions.

    The record of a plugin's problem keeps it, so a report does not need that plugin installed.

    Attributes:
        levels: The criteria, most important first.
        aim: The objective in words, for headings, such as "least distance".
        must_serve_all: Whether a solution must visit every customer.
    """

    levels: tuple[Level, ...]
    aim: str
    must_serve_all: bool

    @property
    def first(self) -> Level:
        """Return the most important level."""
        return self.levels[0]

    @property
    def extra_levels(self) -> tuple[Level, ...]:
        """Return the levels that the problem's class computes, and not the checker."""
        return tuple(level for level in self.levels if level not in STANDARD_LEVELS)

    @property
    def minimises_fleet(self) -> bool:
        """Return whether the first question is how many vehicles it takes to serve everyone."""
        return self.first == VEHICLES and self.must_serve_all

    @property
    def gap_level(self) -> Level:
        """Return the level at which a gap is taken.

        It is the first level, unless that is `vehicles` and there is a second. The gap is then taken at the second, and
        only between solutions with equally many vehicles.
        """
        if self.first == VEHICLES and len(self.levels) > 1:
            return self.levels[1]
        return self.first

    @property
    def cost_level(self) -> Level:
        """Return the level that a solution file calls its cost: the first that is `distance` or the problem's own."""
        costs = (level for level in self.levels if level == DISTANCE or level in self.extra_levels)
        return next(costs, DISTANCE)

    def as_data(self) -> dict[str, Any]:
        """Return the objective as JSON data, for a record."""
        levels = [{"name": str(level), "maximise": level.maximise, "whole": level.whole} for level in self.levels]
        return {"levels": levels, "aim": self.aim, "must_serve_all": self.must_serve_all}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """Return the objective that `as_data` wrote."""
        levels = tuple(Level(**level) for level in data["levels"])
        return cls(levels, data["aim"], data["must_serve_all"])


def value_at(values: Any, level: str) -> Any:
    """Return the value at one level of a `Score`, `Bounds`, `BestKnown` or mapping, or None if there is none."""
    if values is None:
        return None
    if isinstance(values, Mapping):
        return values.get(level)
    if level in STANDARD_LEVELS:
        return getattr(values, level, None)
    return values.extra.get(level)


class Difference(NamedTuple):
    """Two solutions first differ at this level, and `is_first_better` says which of them wins there."""

    level: Level
    is_first_better: bool


def first_difference(levels: Sequence[str], one: object, other: object, precision: float = 0.0) -> Difference | None:
    """Return the first level at which the two differ, and whether `one` is the better there.

    A value that is None ends the comparison undecided, as a tie does. `precision` is how far a published value may
    lie from the true one. Whole numbers are exact.
    """
    for level in map(as_level, levels):
        value = value_at(one, level)
        other_value = value_at(other, level)
        if value is None or other_value is None:
            return None
        if value == other_value:
            continue

        allowed = tolerance_at(min(abs(value), abs(other_value)))
        if not level.whole:
            allowed += precision
        if abs(value - other_value) > allowed:
            return Difference(level, is_first_better=level.sign * value < level.sign * other_value)
    return None


def is_better(levels: Sequence[str], one: object, other: object, precision: float = 0.0) -> bool:
    """Return whether `one` is strictly better than `other`."""
    difference = first_difference(levels, one, other, precision)
    return difference is not None and difference.is_first_better
