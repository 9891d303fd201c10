"""Comparing methods in pairs: by wins and losses, by the lead, and by whether that lead is significant."""

from collections.abc import Sequence
from itertools import combinations
from statistics import fmean
from typing import NamedTuple

from bench_core.analysis import measures, statistics
from bench_core.analysis.study import Comparison

_SIGNIFICANCE_LEVEL = 0.05
_MOST_METHODS_FOR_ALL_PAIRS = 8  # with more, the table grows long and Holm's correction hides every difference


class Lead(NamedTuple):
    """One method's mean lead over another in percent, with its 95% bootstrap interval."""

    mean: float
    low: float
    high: float


class HeadToHead(NamedTuple):
    """How the method `first` does against `second`, over the instances."""

    first: str
    second: str
    wins: int
    ties: int
    losses: int
    lead: Lead | None  # None if either has a task without a solution
    p_value: float  # of Wilcoxon's signed-rank test, with Holm's correction
    winner: str | None  # None without a significant difference


def compare_pairs(comparison: Comparison, solvers: Sequence[str]) -> list[HeadToHead]:
    """Return the comparison of each pair of these methods, which are given best first.

    If there are too many methods for that, each is held against the best alone.
    """
    if not comparison.solvable:
        return []
    if len(solvers) > _MOST_METHODS_FOR_ALL_PAIRS:
        pairs = [(solvers[0], second) for second in solvers[1:]]
    else:
        pairs = list(combinations(solvers, 2))

    leads_by_pair = [_leads(comparison, first, second) for first, second in pairs]
    p_values = statistics.holm([statistics.wilcoxon(leads) for leads in leads_by_pair])
    return [
        _head_to_head(comparison, first, second, leads, p_value)
        for (first, second), leads, p_value in zip(pairs, leads_by_pair, p_values, strict=True)
    ]


def _leads(comparison: Comparison, first: str, second: str) -> list[float]:
    return [measures.lead(comparison, case, first, second) for case in comparison.solvable]


def _head_to_head(comparison: Comparison, first: str, second: str, leads: list[float], p_value: float) -> HeadToHead:
    outcomes = [measures.outcome(comparison, case, first, second, comparison.levels) for case in comparison.solvable]

    lead = None
    if _solves_all(comparison, first) and _solves_all(comparison, second):
        low, high = statistics.bootstrap_interval(leads)
        lead = Lead(fmean(leads), low, high)

    winner = None
    if p_value < _SIGNIFICANCE_LEVEL:
        winner = first if statistics.leans_positive(leads) else second

    return HeadToHead(
        first,
        second,
        wins=outcomes.count(measures.WIN),
        ties=outcomes.count(measures.TIE),
        losses=outcomes.count(measures.LOSS),
        lead=lead,
        p_value=p_value,
        winner=winner,
    )


def _solves_all(comparison: Comparison, method: str) -> bool:
    return measures.mean_of(comparison, method, measures.excess, comparison.solvable) is not None
