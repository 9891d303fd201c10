"""Measures, each of which gives one number for a task within a comparison, and their means.

No finite gap can stand for a failure, since some solution would be worse still. So a task without a solution
has no gap, and a mean is empty unless every task has a value: one over those that went well would flatter.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from statistics import fmean, pstdev
from typing import Any, NamedTuple

from bench_core.analysis.missing import MISSING
from bench_core.analysis.statistics import WORST_INTEGRAL, percent_above, primal_integral, shifted_geometric_mean
from bench_core.analysis.study import Case, Comparison
from bench_core.model.objective import Level, first_difference, is_better, value_at
from bench_core.model.solution import Score
from bench_core.runner.record import Record

Measure = Callable[[Comparison, Case, Record], float | None]

# The outcomes of comparing two methods on a case.
WIN = 1
TIE = 0
LOSS = -1

_PRECISION_OF_A_PAPER = 0.05  # a cost that is printed with one decimal may lie this far below the true one


def is_lost(record: Record) -> bool:
    """Return whether the task failed or is missing. What it had reported by then earns its method nothing."""
    return record.failed or record.status == MISSING


def is_fruitless(record: Record) -> bool:
    """Return whether the task is lost, or ended with nothing to show."""
    return is_lost(record) or record.status in ("no_result", "unsupported")


def is_unsolved(record: Record) -> bool:
    """Return whether the task has no solution that counts, because it found none or is lost."""
    return score_of(record) is None


def is_proof(record: Record) -> bool:
    """Return whether the task settled its instance, as `optimal` or as `infeasible`."""
    return record.status in ("optimal", "infeasible")


def is_doubtful(record: Record) -> bool:
    """Return whether numbers without routes claim to beat the best known, by more than their rounding can explain."""
    known = record.best_known
    if not record.is_unchecked or known is None:
        return False

    levels = record.rules.objective.levels
    precision = max(known.precision, _PRECISION_OF_A_PAPER)
    return any(is_better(levels, record.stated.get(statistic), known, precision) for statistic in ("best", "mean"))


def score_of(record: Record) -> Score | None:
    """Return the score of the task's solution, or None if it has none or is lost."""
    return None if is_lost(record) else record.score


def trace_of(record: Record) -> list[dict[str, Any]]:
    """Return the task's improvements over time. A lost task has none."""
    return [] if is_lost(record) else record.trace


def at_level(level: str) -> Measure:
    """Return the measure that is a solution's value at one level, such as its vehicles."""
    return lambda _comparison, _case, record: value_at(score_of(record), level)


def bound(comparison: Comparison, _: Case, record: Record) -> float | None:
    """Return the task's bound at the first level of the objective, or None if it has none or is lost."""
    return None if is_lost(record) else value_at(record.bounds, comparison.objective.first)


def excess(comparison: Comparison, case: Case, record: Record) -> float | None:
    """Return by how many percent the solution is worse than the reference, at the first level of the objective."""
    return _worse_than_reference(comparison, case, score_of(record), comparison.objective.first)


def gap(comparison: Comparison, case: Case, record: Record) -> float | None:
    """Return by how many percent the solution is worse than the reference, at the objective's `gap_level`.

    Where vehicles come first, that is the next level, and there is a gap only if the vehicles are equal.
    """
    return gap_of(comparison, case, score_of(record))


def gap_of(comparison: Comparison, case: Case, values: object) -> float | None:
    """Return the gap of a score, or of a mapping from levels to values."""
    objective = comparison.objective
    if objective.gap_level != objective.first and _worse_than_reference(comparison, case, values, objective.first) != 0:
        return None
    return _worse_than_reference(comparison, case, values, objective.gap_level)


def _worse_than_reference(comparison: Comparison, case: Case, values: object, level: Level) -> float | None:
    reference = comparison.references[case]
    value = value_at(values, level)
    target = value_at(reference, level)
    if value is None or target is None:
        return None

    precision = 0.0 if level.whole else comparison.precision_of(case)
    return level.sign * percent_above(value, target, precision) + 0.0  # adding 0.0 turns -0.0 into 0.0


class Spread(NamedTuple):
    """One method's values on one instance, over the seeds.

    `solved` counts the seeds with a solution. The mean and the standard deviation are None unless all have one.
    """

    solved: int
    best: float | None
    mean: float | None
    deviation: float | None


def spread(comparison: Comparison, method: str, case: Case) -> Spread:
    """Return how the first level varies over the seeds."""
    level = comparison.objective.first
    records = comparison.tasks[method][case]
    values = [value_at(score, level) for score in map(score_of, records) if score]
    best = min(values, key=lambda value: level.sign * value, default=None)

    if len(values) < len(records):
        return Spread(len(values), best, mean=None, deviation=None)
    return Spread(len(values), best, mean=fmean(values), deviation=pstdev(map(float, values)))


def over_seeds(comparison: Comparison, method: str, measure: Measure, case: Case) -> float | None:
    """Return a measure's mean on one instance, or None unless every seed has a value."""
    values = all_or_none(measure(comparison, case, record) for record in comparison.tasks[method][case])
    return fmean(values) if values else None


def total_of(comparison: Comparison, method: str, measure: Measure, cases: Sequence[Case]) -> float | None:
    """Return the sum over instances of the means over seeds, or None unless every task has a value."""
    means = all_or_none(over_seeds(comparison, method, measure, case) for case in cases)
    return math.fsum(means) if means else None


def mean_of(comparison: Comparison, method: str, measure: Measure, cases: Sequence[Case]) -> float | None:
    """Return the mean over instances of the means over seeds, or None unless every task has a value."""
    total = total_of(comparison, method, measure, cases)
    return None if total is None else total / len(cases)


def all_or_none(values: Iterable[float | None]) -> list[float]:
    """Return the values, or none at all if one of them is absent."""
    found = []
    for value in values:
        if value is None:
            return []
        found.append(value)
    return found


def share_of(records: Sequence[Record], test: Callable[[Record], bool]) -> Fraction:
    """Return the share of the records that pass a test. It is an exact fraction, so that equal shares tie."""
    return Fraction(sum(map(test, records)), len(records))


def mean_integral(comparison: Comparison, method: str) -> float | None:
    """Return a method's mean primal integral over instances and seeds.

    It is None unless one cost is the whole objective, the method is judged by its solutions, and a case is solvable.
    An imported method has none either, since it is unknown when its solutions were found.
    """
    is_one_cost = comparison.levels == (comparison.objective.cost_level,)
    if not is_one_cost or method not in comparison.solvers or not comparison.solvable:
        return None
    if comparison.is_imported(method):
        return None
    return fmean(_integral(comparison, method, case) for case in comparison.solvable)


def _integral(comparison: Comparison, method: str, case: Case) -> float:
    records = comparison.tasks[method][case]
    # Where the report's own best is the reference, a seed that fails can lower the bar for the other seeds.
    if not comparison.has_best_known(case) and any(map(is_unsolved, records)):
        return WORST_INTEGRAL

    level = comparison.objective.first
    best = value_at(comparison.references[case], level)
    integrals = []
    for record in records:
        limit = record.time_limit  # only a task that is missing or could not read its instance has none
        integrals.append(WORST_INTEGRAL if limit is None else primal_integral(trace_of(record), best, limit, level))
    return fmean(integrals)


def seconds_to_proof(comparison: Comparison, method: str) -> float | None:
    """Return the shifted geometric mean of a method's times to a proof, or None if it has no proof.

    An open task counts at the longest limit of any method on its instance, so that giving up early gains nothing.
    A proof that arrives just after that limit counts no worse.
    """
    records = comparison.shared_records_of(method)
    if not any(map(is_proof, records)):
        return None

    times = []
    for case in comparison.shared:
        limit = comparison.longest_limit(case)
        for record in comparison.tasks[method][case]:
            times.append(min(record.seconds or 0.0, limit) if is_proof(record) else limit)
    return shifted_geometric_mean(times)


def outcome(comparison: Comparison, case: Case, first: str, second: str, levels: Sequence[str]) -> int:
    """Return `WIN`, `TIE` or `LOSS` for the method `first` against `second`, by their means over seeds at these levels.

    Once either has a seed without a solution, only the shares of such seeds count: those left may be the easy ones.
    """
    first_unsolved = share_of(comparison.tasks[first][case], is_unsolved)
    second_unsolved = share_of(comparison.tasks[second][case], is_unsolved)
    if first_unsolved != second_unsolved:
        return WIN if first_unsolved < second_unsolved else LOSS

    def means(method: str) -> dict[str, float | None]:
        return {level: over_seeds(comparison, method, at_level(level), case) for level in levels}

    difference = first_difference(levels, means(first), means(second))
    if difference is None:
        return TIE
    return WIN if difference.is_first_better else LOSS


def lead(comparison: Comparison, case: Case, first: str, second: str) -> float:
    """Return by how many percent the method `first` is ahead of `second`, at the first level of the objective.

    To solve more seeds is an infinite lead.
    """
    result = outcome(comparison, case, first, second, comparison.levels[:1])
    if result == TIE:
        return 0.0

    first_excess = over_seeds(comparison, first, excess, case)
    second_excess = over_seeds(comparison, second, excess, case)
    if first_excess is None or second_excess is None:
        return math.inf if result == WIN else -math.inf
    return second_excess - first_excess
