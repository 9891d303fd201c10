"""The measures of a report. docs/reports.md defines each."""

import math
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any

import numpy as np
from scipy import stats

from bench_core.model.numbers import TOLERANCE

WORST_GAP = 100.0  # percent; what a task without a solution counts as
_CAP = 1.1
_SHIFT = 1.0  # seconds


def percent_above(value: float, reference: float, precision: float = 0.0) -> float:
    if abs(value - reference) <= precision + TOLERANCE:
        return 0.0
    return 100 * (value - reference) / reference if reference else WORST_GAP


def shifted_geometric_mean(seconds: Iterable[float]) -> float:
    return math.exp(fmean(math.log(own + _SHIFT) for own in seconds)) - _SHIFT


def primal_integral(trace: Sequence[Mapping[str, Any]], best: float, limit: float) -> float:
    """As in the DIMACS challenge: the time-average of the best cost so far, in percent above the best known."""
    worst = 100 * (_CAP - 1)
    total, time, gap = 0.0, 0.0, worst
    for step in trace:
        if step["kind"] == "solution" and step["seconds"] <= limit:
            total, time = total + gap * (step["seconds"] - time), step["seconds"]
            gap = min(percent_above(step["distance"], best), worst)
    return (total + gap * (limit - time)) / limit


def wilcoxon(differences: Sequence[float]) -> float:
    """The two-sided p-value of the signed-rank test. Ties are left out."""
    unequal = [own for own in np.round(differences, 9) if own]
    return float(stats.wilcoxon(unequal).pvalue) if unequal else 1.0


def holm(p_values: Sequence[float]) -> list[float]:
    adjusted, highest = [1.0] * len(p_values), 0.0
    for rank, place in enumerate(np.argsort(p_values, kind="stable").tolist()):
        adjusted[place] = highest = max(highest, min((len(p_values) - rank) * p_values[place], 1.0))
    return adjusted


def bootstrap_interval(differences: Sequence[float]) -> tuple[float, float]:
    """A 95% percentile interval for the mean, the same each time."""
    if len(set(differences)) == 1:
        return differences[0], differences[0]
    result = stats.bootstrap((differences,), np.mean, n_resamples=2000, batch=200, method="percentile", random_state=0)
    return float(result.confidence_interval.low), float(result.confidence_interval.high)


def leans_positive(differences: Sequence[float]) -> bool:
    """Which way the signed ranks point. One outlier can turn the mean, and not these."""
    unequal = np.array([own for own in np.round(differences, 9) if own])
    return bool(np.sign(unequal) @ stats.rankdata(np.abs(unequal)) > 0)
