"""A report plots these curves: performance profiles, and progress against time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bench_core.analysis import measures
from bench_core.analysis.statistics import percent_above
from bench_core.analysis.study import Comparison
from bench_core.model.numbers import Floats
from bench_core.model.objective import value_at

_ROUNDING = 1e-9  # percent: an excess this close to a point of the profile's axis lies within it
_PROFILE_POINTS = 300
_PROGRESS_POINTS = 80
_FIRST_MOMENT = 0.01  # seconds
_SHORTEST_SPAN = 0.1  # seconds


class Curve(NamedTuple):
    """A curve holds the points of one line, with x in `across` and y in `up`."""

    across: Floats
    up: Floats


def performance_profiles(comparison: Comparison, solvers: Sequence[str]) -> dict[str, Curve]:
    """Return each method's performance profile (Dolan and Moré), from its means over seeds.

    A profile gives the share of instances on which the method is within so many percent of the reference. An instance
    with an unsolved seed never counts as within.
    """
    cases = comparison.solvable
    excesses = {}
    for method in solvers:
        means = (measures.over_seeds(comparison, method, measures.excess, case) for case in cases)
        excesses[method] = np.sort([mean for mean in means if mean is not None])

    drawn = np.concatenate([[0.0, 1.0], *excesses.values()])
    percents = np.linspace(drawn.min(), 1.05 * drawn.max(), _PROFILE_POINTS)
    return {
        method: Curve(percents, np.searchsorted(excess, percents + _ROUNDING) / len(cases))
        for method, excess in excesses.items()
    }


def progress(comparison: Comparison, method: str, kind: str) -> Curve | None:
    """Return by how many percent a method's solutions or bounds are off the reference, against time.

    `kind` is "solution" or "bound". The curve starts once all the method's tasks have something to show, so that
    none drops out of its mean.
    """
    level = comparison.objective.first
    longest = max(record.seconds or 0 for record in comparison.records)
    times = np.geomspace(_FIRST_MOMENT, 1.1 * max(longest, _SHORTEST_SPAN), _PROGRESS_POINTS)

    courses = []
    for case in comparison.solvable:
        reference = value_at(comparison.references[case], level)
        for record in comparison.tasks[method][case]:
            trace = [] if measures.is_lost(record) else record.trace
            steps = [step for step in trace if step["kind"] == kind and level in step]
            if not steps:
                return None
            if reference is not None:
                percents = np.array([np.nan, *(level.sign * percent_above(step[level], reference) for step in steps)])
                courses.append(percents[np.searchsorted([step["seconds"] for step in steps], times, side="right")])

    mean = np.mean(courses, axis=0)
    is_known = np.isfinite(mean)
    return Curve(times[is_known], mean[is_known]) if is_known.any() else None
