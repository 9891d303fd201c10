"""The numbers in a routing paper's tables: for each method the best and the mean of its runs, its gap and its time.

As in `measures`, a mean is empty unless every run has a value. The best is that of the runs that have a solution.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from bench_core.analysis import measures
from bench_core.analysis.ranking import best_first
from bench_core.analysis.study import Case, Comparison
from bench_core.model.objective import Level, Objective, first_difference, is_better, value_at
from bench_core.runner.record import Record

Values = Mapping[str, float | None]  # by level
NO_VALUES: Values = {}


class Figures(NamedTuple):
    """One method's figures on one instance, or their means over several.

    Attributes:
        best: The values of its best run.
        mean: The means over its runs.
        gap: The mean gap in percent.
        seconds: The mean time of a run.
        is_record: Whether a checked solution beats the best known.
        is_doubtful: Whether an unchecked number does. Most often, its paper has other rules.
    """

    best: Values = NO_VALUES
    mean: Values = NO_VALUES
    gap: float | None = None
    seconds: float | None = None
    is_record: bool = False
    is_doubtful: bool = False


class Line(NamedTuple):
    """The numbers in one row of a table. `reference` is what the gaps are taken to."""

    reference: Values
    by_method: Mapping[str, Figures]


def shown_levels(objective: Objective) -> list[Level]:
    """Return the levels that a paper prints: the first, and the one at which gaps are taken."""
    return list(dict.fromkeys([objective.first, objective.gap_level]))


def shown_methods(comparison: Comparison) -> list[str]:
    """Return the methods that give solutions, best first, and then those of which there are only unchecked numbers."""
    return [*(method for method in best_first(comparison) if method in comparison.solvers), *comparison.unchecked]


def records_by_case(comparison: Comparison, method: str) -> Mapping[Case, list[Record]]:
    """Return a method's runs on each of its instances, whether they are checked or not."""
    return comparison.unchecked[method] if method in comparison.unchecked else comparison.tasks[method]


def common_cases(comparison: Comparison, methods: Sequence[str]) -> list[Case]:
    """Return the cases that the means are over: those that all the methods have, but for any without a solution."""
    return [
        case
        for case in comparison.all_cases
        if all(case in records_by_case(comparison, method) for method in methods) and comparison.is_solvable(case)
    ]


def line_of(comparison: Comparison, methods: Sequence[str], case: Case) -> Line:
    """Return the row of one instance."""
    levels = shown_levels(comparison.objective)
    by_method = {}
    for method in methods:
        records = records_by_case(comparison, method).get(case)
        by_method[method] = _figures(comparison, case, records) if records else Figures()
    return Line({level: value_at(comparison.references[case], level) for level in levels}, by_method)


def mean_line(lines: Sequence[Line], levels: Sequence[Level]) -> Line:
    """Return the means over some instances' rows."""
    return _combined(fmean, lines, levels)


def total_line(lines: Sequence[Line], levels: Sequence[Level]) -> Line:
    """Return the totals over some instances' rows. Under `fleet`, those are the literature's CNV and CTD."""
    return _combined(math.fsum, lines, levels)


def _combined(combine: Callable[[list[float]], float], lines: Sequence[Line], levels: Sequence[Level]) -> Line:
    by_method = {}
    for method in lines[0].by_method:
        figures = [line.by_method[method] for line in lines]
        by_method[method] = Figures(
            best=_by_level(combine, [one.best for one in figures], levels),
            mean=_by_level(combine, [one.mean for one in figures], levels),
            gap=_of_all(combine, [one.gap for one in figures]),
            seconds=_of_all(combine, [one.seconds for one in figures]),
            is_doubtful=any(one.is_doubtful for one in figures),
        )
    return Line(_by_level(combine, [line.reference for line in lines], levels), by_method)


def count_reached(comparison: Comparison, lines: Mapping[Case, Line], method: str) -> int | None:
    """Return on how many of these instances a method's best run is at least as good as the reference.

    A doubtful number does not count. It is None for unchecked numbers that never give a best run in full.
    """
    levels = shown_levels(comparison.objective)
    outcomes = []
    for case, line in lines.items():
        figures = line.by_method[method]
        if all(figures.best.get(level) is not None for level in levels) and line.reference[levels[0]] is not None:
            falls_short = is_better(levels, line.reference, figures.best, comparison.precision_of(case))
            outcomes.append(not falls_short and not figures.is_doubtful)
    return sum(outcomes) if outcomes or method not in comparison.unchecked else None


def leaders(values_by_method: Mapping[str, Values], levels: Sequence[Level]) -> list[str]:
    """Return the methods with the best values, level by level. One without a value at a level does not lead."""
    methods = list(values_by_method)
    for level in levels:
        with_value = [method for method in methods if values_by_method[method].get(level) is not None]
        if not with_value:
            return [] if level == levels[0] else methods

        best = _best_of([values_by_method[method] for method in with_value], [level])
        methods = [method for method in with_value if not first_difference([level], values_by_method[method], best)]
    return methods


def _figures(comparison: Comparison, case: Case, records: Sequence[Record]) -> Figures:
    levels = shown_levels(comparison.objective)
    bests = [_values_of(record, "best") for record in records]
    means = [_values_of(record, "mean") for record in records]

    candidates = [values for values in bests if values]
    known_levels = [level for level in comparison.levels if all(value_at(one, level) is not None for one in candidates)]
    best = _best_of(candidates, known_levels)  # a paper may give the distance without the vehicles
    has_every_run = all(_values_of(record, "best") or _values_of(record, "mean") for record in records)
    return Figures(
        best={level: value_at(best, level) for level in levels},
        mean=_by_level(fmean, means, levels),
        gap=_of_all(fmean, [measures.gap_of(comparison, case, values) for values in means]),
        seconds=_of_all(fmean, map(_seconds_of, records)) if has_every_run else None,  # to give up is quick
        is_record=any(record.beats_best_known and not measures.is_lost(record) for record in records),
        is_doubtful=any(map(measures.is_doubtful, records)),
    )


def _values_of(record: Record, statistic: str) -> Any:
    """Return a run's score, or the `best` or the `mean` that an unchecked record states. Either may be None."""
    return record.stated.get(statistic) if record.is_unchecked else measures.score_of(record)


def _seconds_of(record: Record) -> float | None:
    seconds: float | None = record.stated.get("seconds") if record.imported_from else record.seconds
    return seconds


def _best_of(candidates: Sequence[Any], levels: Sequence[Level]) -> Any:
    best = None
    for candidate in candidates:
        if best is None or is_better(levels, candidate, best):
            best = candidate
    return best


def _by_level(combine: Callable[[list[float]], float], rows: Sequence[Any], levels: Sequence[Level]) -> Values:
    return {level: _of_all(combine, [value_at(row, level) for row in rows]) for level in levels}


def _of_all(combine: Callable[[list[float]], float], values: Iterable[float | None]) -> float | None:
    """Return the values combined, or None if one of them is absent."""
    present = measures.all_or_none(values)
    return combine(present) if present else None
