"""Methods are compared in pairs, by wins and losses, by the lead, and by whether that lead is significant."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from statistics import fmean
from typing import NamedTuple

from bench_core.analysis import measures, statistics
from bench_core.analysis.study import Comparison

_SIGNIFICANCE = 0.05
_MOST_PAIRED = 8  # with more methods, each is held against the best alone


class Lead(NamedTuple):
    """This is one method's mean lead over another in percent, with its 95% bootstrap interval."""

    mean: float
    low: float
    high: float


class Duel(NamedTuple):
    """A duel says how the method `one` does against `other`, over the instances."""

    one: str
    other: str
    wins: int
    ties: int
    losses: int
    lead: Lead | None  # None if either has a task without a solution
    p: float  # Wilcoxon's, with Holm's correction
    winner: str | None  # None without a significant difference


def duels(comparison: Comparison, solvers: Sequence[str]) -> list[Duel]:
    """Return a duel for each pair of these methods, which are given best first.

    If there are too many methods for that, each is held against the best alone.
    """
    cases = comparison.solvable
    pairs = list(combinations(solvers, 2)) if cases else []
    if len(solvers) > _MOST_PAIRED:
        pairs = [(one, other) for one, other in pairs if one == solvers[0]]

    leads = [[measures.lead(comparison, case, one, other) for case in cases] for one, other in pairs]
    p_values = statistics.holm(list(map(statistics.wilcoxon, leads)))
    return [_duel(comparison, *pair, lead, p) for pair, lead, p in zip(pairs, leads, p_values, strict=True)]


def _duel(comparison: Comparison, one: str, other: str, leads: list[float], p: float) -> Duel:
    cases = comparison.solvable
    outcomes = Counter(measures.outcome(comparison, case, one, other, comparison.levels) for case in cases)

    lead = None
    if all(measures.mean_of(comparison, method, measures.excess, cases) is not None for method in (one, other)):
        lead = Lead(fmean(leads), *statistics.bootstrap_interval(leads))

    winner = None
    if p < _SIGNIFICANCE:
        winner = one if statistics.leans_positive(leads) else other
    return Duel(one, other, outcomes[1], outcomes[0], outcomes[-1], lead, p, winner)
