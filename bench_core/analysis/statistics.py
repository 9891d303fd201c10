"""The statistics of a report. docs/reports.md defines each.

SciPy is imported where it is used: that takes a second, and the table at the end of a run needs none of it.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from bench_core.model.objective import DISTANCE, Level, first_difference

WORST_INTEGRAL = 10.0  # percent: the DIMACS rules count a cost of 1.1 times the best known until a better one is found
_GAP_TO_ZERO = 100.0  # percent: the gap of any cost to a reference of 0, of which no share can be taken
_SHIFT = 1.0  # seconds, in the shifted geometric mean
_LEAD_DIGITS = 9  # leads, in percent, that agree to this many decimals differ only by rounding

_BOOTSTRAP_RESAMPLES = 2000
_BOOTSTRAP_BATCH = 200  # resamples that are held in memory at once


def is_same_cost(one: float, other: float, precision: float = 0.0) -> bool:
    """Return whether two costs are equal as the judge sees it, so that a report never disagrees with a record."""
    return first_difference([DISTANCE], {DISTANCE: one}, {DISTANCE: other}, precision) is None


def percent_above(value: float, reference: float, precision: float = 0.0) -> float:
    """Return by how many percent a value is above a reference. It is 0 within the reference's `precision`."""
    if is_same_cost(value, reference, precision):
        return 0.0
    if reference == 0:
        return math.copysign(_GAP_TO_ZERO, value)
    return 100 * (value - reference) / abs(reference)


def shifted_geometric_mean(seconds: Iterable[float]) -> float:
    """Return the geometric mean of some times, shifted by a second so that tiny times do not dominate it."""
    mean_logarithm = fmean(math.log(time + _SHIFT) for time in seconds)
    return math.exp(mean_logarithm) - _SHIFT


def primal_integral(trace: Sequence[Mapping[str, Any]], best: float, limit: float, level: Level = DISTANCE) -> float:
    """Return the primal integral of a trace, as in the DIMACS challenge.

    It is the mean, over the time limit, of the percentage by which the best solution so far is worse than `best`. That
    percentage is capped at `WORST_INTEGRAL`, which also counts until the first solution.
    """
    area = 0.0
    gap = WORST_INTEGRAL
    since = 0.0  # when the gap last changed
    for step in trace:
        if step["kind"] == "solution" and step["seconds"] <= limit:
            area += gap * (step["seconds"] - since)
            gap = min(level.sign * percent_above(step[level], best), WORST_INTEGRAL)
            since = step["seconds"]

    area += gap * (limit - since)
    return area / limit


def signed_ranks(differences: Sequence[float]) -> list[float]:
    """Return the rank of each difference by size, with its sign. Zeros are left out, and infinities share the top."""
    from scipy import stats

    rounded = np.round(differences, _LEAD_DIGITS)
    nonzero = rounded[rounded != 0]
    ranks = stats.rankdata(np.abs(nonzero))
    return list(map(float, np.sign(nonzero) * ranks))


def wilcoxon(differences: Sequence[float]) -> float:
    """Return the two-sided p-value of Wilcoxon's signed-rank test. It is 1 if all the differences are 0."""
    from scipy import stats

    ranks = signed_ranks(differences)
    return float(stats.wilcoxon(ranks).pvalue) if ranks else 1.0


def holm(p_values: Sequence[float]) -> list[float]:
    """Return the p-values in their given order, adjusted for multiple tests by Holm's step-down method.

    The smallest of n is multiplied by n, the next by n - 1, and so on. None may fall below an earlier one, or pass 1.
    """
    smallest_first = np.argsort(p_values, kind="stable").tolist()
    adjusted = [1.0] * len(p_values)
    highest = 0.0
    for rank, index in enumerate(smallest_first):
        tests_left = len(p_values) - rank
        highest = max(highest, min(tests_left * p_values[index], 1.0))
        adjusted[index] = highest
    return adjusted


def bootstrap_interval(differences: Sequence[float]) -> tuple[float, float]:
    """Return a 95% percentile bootstrap interval for the mean. Its seed is fixed, so a report can be repeated."""
    from scipy import stats

    if len(set(differences)) == 1:
        return differences[0], differences[0]

    interval = stats.bootstrap(
        (differences,),
        np.mean,
        n_resamples=_BOOTSTRAP_RESAMPLES,
        batch=_BOOTSTRAP_BATCH,
        method="percentile",
        random_state=0,
    ).confidence_interval
    return float(interval.low), float(interval.high)


def leans_positive(differences: Sequence[float]) -> bool:
    """Return whether the signed ranks have a positive sum. One outlier can turn the mean, but hardly the ranks."""
    return sum(signed_ranks(differences)) > 0
