"""A task reports its bounds one after another, and these functions keep the strongest."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bench_core.model.numbers import TOLERANCE
from bench_core.model.objective import SERVED, STANDARD_LEVELS, VEHICLES, Level, Objective, value_at
from bench_core.model.values import BOUNDED_LEVELS, Bounds

ByLevel = dict[Level, Any]  # None where there is no bound


def boundable_levels(objective: Objective) -> list[Level]:
    """Return the levels on which a bound can be reported: the objective's in their order, then the others."""
    in_objective = [level for level in objective.levels if level in BOUNDED_LEVELS or level in objective.extra_levels]
    return [*in_objective, *(level for level in BOUNDED_LEVELS if level not in in_objective)]


def by_level(objective: Objective, bounds: Bounds) -> ByLevel:
    """Return the bounds that there are, by level."""
    values = {level: value_at(bounds, level) for level in (*BOUNDED_LEVELS, *objective.extra_levels)}
    return {level: value for level, value in values.items() if value is not None}


def with_claim(bounds: Bounds, event: Mapping[str, Any], objective: Objective, customers: int) -> Bounds:
    """Return the stronger of the bounds so far and a new claim. If it adds nothing, that is the same object.

    The reason and the certificate are those of the bound on the first level that has one.
    """
    levels = boundable_levels(objective)
    claimed = event["values"]
    claim = {level: _rounded(level, claimed[level], customers) for level in levels if level in claimed}
    held = {level: value_at(bounds, level) for level in levels}
    merged = _merge(objective, held, claim)
    if merged == held:
        return bounds

    standard = {str(level): value for level, value in merged.items() if level in STANDARD_LEVELS}
    extra = {str(level): merged[level] for level in objective.extra_levels if merged[level] is not None}
    bounds = replace(bounds, **standard, extra=extra)

    first = next(level for level in levels if merged[level] is not None)
    if merged[first] != held[first]:
        bounds = replace(bounds, reason=event["reason"], certificate=event["certificate"])
    return bounds


def _rounded(level: Level, bound: float, customers: int) -> float:
    """Return a bound on a whole level tightened to the next value that a solution can have."""
    if not level.whole:
        return bound
    whole = math.floor(bound + TOLERANCE) if level.maximise else math.ceil(bound - TOLERANCE)
    if level == SERVED:
        return min(whole, customers)
    return max(whole, 0) if level == VEHICLES else whole


def _merge(objective: Objective, held: ByLevel, claim: ByLevel) -> ByLevel:
    """Return the stronger of two sets of bounds. A level that the claim leaves out is taken as held."""

    def gain(level: Level) -> float:
        if held[level] is None:
            return math.inf
        return float(level.sign * (claim[level] - held[level]))

    merged = dict(held)
    for level in claim:
        if level not in objective.levels and gain(level) > 0:
            merged[level] = claim[level]

    ordered = [level for level in objective.levels if level in held]
    changed = next((level for level in ordered if level in claim and gain(level) != 0), None)
    if changed is None or gain(changed) < 0:
        return merged

    # The bounds on later levels spoke only of solutions that met the old bound on this one, so they lapse. If this
    # level had no bound, they spoke of all solutions and still hold. `served` is the exception: to have no bound
    # there means that all are served.
    later_still_hold = held[changed] is None and changed != SERVED
    merged[changed] = claim[changed]
    for level in ordered[ordered.index(changed) + 1 :]:
        merged[level] = claim.get(level, held[level] if later_still_hold else None)
    return merged
