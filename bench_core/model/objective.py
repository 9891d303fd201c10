"""Which of two solutions is better. Levels are compared in order and never added up."""

from collections.abc import Sequence

from bench_core.model.numbers import tolerance_at

LEVELS: dict[str, tuple[str, ...]] = {
    "fleet": ("vehicles", "distance"),
    "distance": ("distance",),
    "limited_fleet": ("served", "late", "lateness", "vehicles", "distance"),
    "multi_trip": ("distance",),
    "multi_trip_long": ("distance",),
}


def first_difference(
    levels: Sequence[str], one: object, other: object, distance_slack: float = 0.0
) -> tuple[str, bool] | None:
    """Return the first level at which the two differ, and whether `one` is the better there.

    Both have an attribute for each level. One that is None ends the comparison, undecided, as a tie does.
    """
    for level in levels:
        mine, theirs = getattr(one, level, None), getattr(other, level, None)
        if mine is None or theirs is None:
            return None
        if mine == theirs:
            continue
        slack = distance_slack if level == "distance" else 0.0
        if abs(mine - theirs) > tolerance_at(min(abs(mine), abs(theirs))) + slack:
            return level, mine > theirs if level == "served" else mine < theirs
    return None


def is_better(levels: Sequence[str], one: object, other: object, distance_slack: float = 0.0) -> bool:
    """Whether `one` is strictly better than `other`."""
    difference = first_difference(levels, one, other, distance_slack)
    return difference is not None and difference[1]
