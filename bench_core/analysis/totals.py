"""Counts, totals and means of a plain list of records, as the table at the end of a run shows them."""

from collections import Counter
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import NamedTuple

from bench_core.analysis.measures import is_fruitless, is_lost, is_proof, is_unsolved
from bench_core.analysis.proofs import proves_best_known, proves_first_level
from bench_core.model.solution import Score
from bench_core.runner.record import Record


class TaskCounts(NamedTuple):
    """How many tasks there are, and how many of them ended in each way. A task may count under several."""

    tasks: int
    solved: int
    lost: int
    proofs: int  # `optimal` or `infeasible`


class RunTotals(NamedTuple):
    """What one method's run comes to.

    Attributes:
        solutions: How many tasks have a checked solution.
        proven_solutions: How many of those are proven optimal at the first level.
        total_score: The sum of their scores. It is None unless every instance is solved or proven infeasible, since
            a total that left out the unsolved ones would look the better for it.
        has_bounds: Whether any task has a bound.
        best_known: How many tasks have a best-known value.
        proven_best_known: How many of those values the bounds prove optimal.
        statuses: How many tasks have each status.
    """

    solutions: int
    proven_solutions: int
    total_score: Score | None
    has_bounds: bool
    best_known: int
    proven_best_known: int
    statuses: Counter[str]


def task_counts(records: Sequence[Record]) -> TaskCounts:
    """Return how the tasks ended."""
    return TaskCounts(
        tasks=len(records),
        solved=sum(not is_unsolved(record) for record in records),
        lost=sum(map(is_lost, records)),
        proofs=sum(map(is_proof, records)),
    )


def count_proven(records: Sequence[Record]) -> int:
    """Return how many tasks have proven at least the first level of the objective."""
    return sum(map(proves_first_level, records))


def run_totals(records: Sequence[Record]) -> RunTotals:
    """Return the totals of one method's records under one problem."""
    with_solution = [record for record in records if record.score]
    is_complete = all(record.score or record.status == "infeasible" for record in records)
    return RunTotals(
        solutions=len(with_solution),
        proven_solutions=count_proven(with_solution),
        total_score=_total_score(records) if is_complete else None,
        has_bounds=any(map(_has_bound, records)),
        best_known=sum(record.best_known is not None for record in records),
        proven_best_known=sum(map(proves_best_known, records)),
        statuses=Counter(record.status for record in records),
    )


def mean_value(records: Sequence[Record], value_of: Callable[[Record], float | None]) -> float | None:
    """Return the mean of a value over the tasks, or None unless each has one, since a partial mean would flatter."""
    if any(map(is_fruitless, records)):  # such a task still has a time, and a crash is quick
        return None
    values = [value for value in map(value_of, records) if value is not None]
    return fmean(values) if len(values) == len(records) else None


def mean_seconds(records: Sequence[Record], all_records: Sequence[Record]) -> float | None:
    """Return the mean time of some tasks, among `all_records` of their table.

    It is None if one of them has only metrics while others have solutions. That task found nothing, and to give up is
    quick.
    """
    has_only_metrics = any(record.status == "measured" for record in records)
    if has_only_metrics and any(record.score for record in all_records):
        return None
    return mean_value(records, lambda record: record.seconds)


def _total_score(records: Sequence[Record]) -> Score:
    scores = [record.score for record in records if record.score]
    extra_levels = records[0].rules.objective.extra_levels
    return Score(
        served=sum(score.served for score in scores),
        late=sum(score.late for score in scores),
        lateness=sum(score.lateness for score in scores),
        vehicles=sum(score.vehicles for score in scores),
        distance=sum(score.distance for score in scores),
        extra={level: sum(score.extra[level] for score in scores) for level in extra_levels},
    )


def _has_bound(record: Record) -> bool:
    bounds = record.bounds
    return bool(bounds.vehicles or bounds.distance or bounds.served or bounds.extra)
