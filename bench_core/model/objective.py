"""Which of two solutions is better. Levels are compared in order and never added up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from bench_core.model.numbers import tolerance_at


class Level(str):
    """The name of one level of an objective, with its direction. It is text, and equals its name.

    `maximise`: more is better. `whole`: every solution's value is a whole number, so bounds are rounded.
    """

    maximise: bool
    whole: bool

    def __new__(cls, name: str, *, maximise: bool = False, whole: bool = False) -> Self:
        level = super().__new__(cls, name)
        level.maximise = maximise
        level.whole = whole
        return level

    @property
    def sign(self) -> int:
        """The factor that makes a value of this level one of which less is better."""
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
    """All that it takes to rank a problem's solutions. Records keep it, so a report needs no problem's package."""

    levels: tuple[Level, ...]
    aim: str  # for headings, such as "least distance"
    must_serve_all: bool

    @property
    def first(self) -> Level:
        """The most important level."""
        return self.levels[0]

    @property
    def extra_levels(self) -> tuple[Level, ...]:
        """The levels that the problem computes itself."""
        return tuple(level for level in self.levels if level not in STANDARD_LEVELS)

    @property
    def minimises_fleet(self) -> bool:
        """Whether the question is how many vehicles it takes to serve everyone."""
        return self.first == VEHICLES and self.must_serve_all

    @property
    def gap_level(self) -> Level:
        """The level at which a gap is taken: the first, but the second among solutions with equal fleets."""
        if self.first == VEHICLES and len(self.levels) > 1:
            return self.levels[1]
        return self.first

    @property
    def cost_level(self) -> Level:
        """The level that a solution file calls its cost: the first that is not about customers or vehicles."""
        costs = (level for level in self.levels if level == DISTANCE or level in self.extra_levels)
        return next(costs, DISTANCE)

    def as_data(self) -> dict[str, Any]:
        """Return it as JSON data."""
        levels = [{"name": str(level), "maximise": level.maximise, "whole": level.whole} for level in self.levels]
        return {"levels": levels, "aim": self.aim, "must_serve_all": self.must_serve_all}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """Return what `as_data` wrote."""
        return cls(tuple(Level(**level) for level in data["levels"]), data["aim"], data["must_serve_all"])


def value_at(values: Any, level: str) -> Any:
    """Return the value at a level of a score, of bounds, of a best-known solution or of a mapping; else None."""
    if values is None:
        return None
    if isinstance(values, Mapping):
        return values.get(level)
    return getattr(values, level, None) if level in STANDARD_LEVELS else values.extra.get(level)


class Difference(NamedTuple):
    """The first level at which two solutions differ."""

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
            return Difference(level, level.sign * value < level.sign * other_value)
    return None


def is_better(levels: Sequence[str], one: object, other: object, precision: float = 0.0) -> bool:
    """Return whether `one` is strictly better than `other`."""
    difference = first_difference(levels, one, other, precision)
    return difference is not None and difference.is_first_better
