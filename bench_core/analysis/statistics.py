"""These are the statistics of a report. docs/reports.md defines each.

SciPy is imported where it is used: that takes a second, and the table at the end of a run needs none of it.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from bench_core.model.objective import DISTANCE, Level, first_difference

WORST_INTEGRAL = 10.0  # percent: the DIMACS rules count a cost of 1.1 times the best known until a better one is found
_ABOVE_ZERO = 100.0  # percent: the gap of any cost to a reference of 0, of which no share can be taken
_SHIFT = 1.0  # seconds
_LEAD_DIGITS = 9  # leads, in percent, that agree to this many decimals differ only by rounding


def is_same_cost(one: float, other: float, precision: float = 0.0) -> bool:
    """Return whether two costs are equal as the judge sees it, so that a report never disagrees with a record."""
    return first_difference([DISTANCE], {DISTANCE: one}, {DISTANCE: other}, precision) is None


def percent_above(value: float, reference: float, precision: float = 0.0) -> float:
    """Return by how many percent a value is above a reference. It is 0 within the reference's `precision`."""
    if is_same_cost(value, reference, precision):
        return 0.0
    return 100 * (value - reference) / abs(reference) if reference else math.copysign(_ABOVE_ZERO, value)


def shifted_geometric_mean(seconds: Iterable[float]) -> float:
    """Return the geometric mean of some times, shifted by a second so that tiny times do not dominate it."""
    return math.exp(fmean(math.log(own + _SHIFT) for own in seconds)) - _SHIFT


def primal_integral(trace: Sequence[Mapping[str, Any]], best: float, limit: float, level: Level = DISTANCE) -> float:
    """Return the primal integral of a trace, as in the DIMACS challenge.

    It is the mean, over the time limit, of the percentage by which the best solution so far is worse than `best`. That
    percentage is capped at `WORST_INTEGRAL`, which also counts until the first solution.
    """
    total, time, gap = 0.0, 0.0, WORST_INTEGRAL
    for step in trace:
        if step["kind"] == "solution" and step["seconds"] <= limit:
            total, time = total + gap * (step["seconds"] - time), step["seconds"]
            gap = min(level.sign * percent_above(step[level], best), WORST_INTEGRAL)
    return (total + gap * (limit - time)) / limit


def signed_ranks(differences: Sequence[float]) -> list[float]:
    """Return the rank of each difference by size, with its sign. Zeros are left out, and infinities share the top."""
    from scipy import stats

    rounded = np.round(differences, _LEAD_DIGITS)
    unequal = rounded[rounded != 0]
    return list(map(float, np.sign(unequal) * stats.rankdata(np.abs(unequal))))


def wilcoxon(differences: Sequence[float]) -> float:
    """Return the two-sided p-value of Wilcoxon's signed-rank test. It is 1 if all the differences are 0."""
    from scipy import stats

    ranks = signed_ranks(differences)
    return float(stats.wilcoxon(ranks).pvalue) if ranks else 1.0


def holm(p_values: Sequence[float]) -> list[float]:
    """Return the p-values in their given order, adjusted for multiple tests by Holm's step-down method."""
    adjusted, highest = [1.0] * len(p_values), 0.0
    for rank, place in enumerate(np.argsort(p_values, kind="stable").tolist()):
        adjusted[place] = highest = max(highest, min((len(p_values) - rank) * p_values[place], 1.0))
    return adjusted


def bootstrap_interval(differences: Sequence[float]) -> tuple[float, float]:
    """Return a 95% percentile bootstrap interval for the mean. Its seed is fixed, so a report can be repeated."""
    from scipy import stats

    if len(set(differences)) == 1:
        return differences[0], differences[0]
    result = stats.bootstrap((differences,), np.mean, n_resamples=2000, batch=200, method="percentile", random_state=0)
    return float(result.confidence_interval.low), float(result.confidence_interval.high)


def leans_positive(differences: Sequence[float]) -> bool:
    """Return whether the signed ranks have a positive sum. One outlier can turn the mean, but hardly the ranks."""
    return sum(signed_ranks(differences)) > 0
