"""Choosing the columns of numbers for the table at the end of a run. They follow from the problem's objective."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bench_core.analysis.proofs import bound_gap
from bench_core.analysis.totals import mean_value
from bench_core.model.numbers import digits_of
from bench_core.model.objective import DISTANCE, LATE, LATENESS, SERVED, VEHICLES, Level, Objective, value_at
from bench_core.report.text import fixed
from bench_core.runner.record import Record

BOUND = "Bound"
BEST_KNOWN = "Best\nknown"
SECONDS = "Time\n(s)"

USUAL_DIGITS = 2
_METRIC_DIGITS = 4
SUM_NOISE = 1e-4  # a sum of rounded arcs is this close to a number with their digits

# So that the table fits the terminal.
_MOST_METRICS = 3
_LONGEST_METRIC_NAME = 14


@dataclass(frozen=True)
class Column:
    """A column that shows one number of each record, which `value` picks, with `digits` decimals."""

    header: str
    value: Callable[[Record], float | None]
    digits: int = 0

    def cell(self, record: Record) -> str:
        """Return the record's value as text."""
        return fixed(self.value(record), self.digits)

    def mean_cell(self, records: Sequence[Record]) -> str:
        """Return the records' mean as text. It is empty unless every record has a value."""
        return fixed(mean_value(records, self.value), max(self.digits, USUAL_DIGITS))


def columns_for(records: Sequence[Record]) -> list[Column]:
    """Return the columns that suit records of one problem, without those that would be empty."""
    objective = records[0].rules.objective
    if any(record.score for record in records):
        columns = _columns_of_solutions(records, objective)
    else:
        columns = _columns_of_bounds(records, objective.first)

    metrics = {name for record in records if record.status == "measured" for name in record.metrics}
    columns += [_metric_column(name) for name in sorted(metrics)[:_MOST_METRICS]]
    return [column for column in columns if any(column.value(record) is not None for record in records)]


def has_bound_column(columns: Sequence[Column]) -> bool:
    """Return whether a table with these columns shows bounds. It then also says what they prove."""
    return any(column.header == BOUND for column in columns)


def title_of(level: Level) -> str:
    """Return a level's name as a header."""
    return level.replace("_", " ").capitalize()


def _columns_of_solutions(records: Sequence[Record], objective: Objective) -> list[Column]:
    """Return a column for each level, with the bound and the best known beside theirs.

    Vehicles and distance are shown even where they are no levels. Lateness is shown only where there can be any.
    """
    other_values = [level for level in (VEHICLES, DISTANCE) if level not in objective.levels]
    levels = [*other_values, *objective.levels]
    if not any(map(_may_be_late, records)):
        levels = [level for level in levels if level not in (LATE, LATENESS) or level == objective.first]

    columns = []
    for level in levels:
        columns.append(_score_column(records, level))
        if level == objective.first:
            columns.append(_bound_column(level))
        if level in (objective.first, objective.gap_level):
            columns.append(_best_known_column(records, level))

    if objective.gap_level != SERVED:  # the two counts say it better
        columns.append(Column("Gap %", lambda record: record.gap_percent, USUAL_DIGITS))
    return columns


def _columns_of_bounds(records: Sequence[Record], level: Level) -> list[Column]:
    gap = Column("Gap", bound_gap) if level.whole else Column("Gap %", bound_gap, USUAL_DIGITS)
    return [_bound_column(level), _best_known_column(records, level), gap]


def _may_be_late(record: Record) -> bool:
    return bool(record.rules.allow_late or (record.score and record.score.late))


def _score_column(records: Sequence[Record], level: Level) -> Column:
    return Column(title_of(level), lambda record: value_at(record.score, level), _digits(records, level))


def _bound_column(level: Level) -> Column:
    digits = 0 if level.whole else USUAL_DIGITS
    return Column(BOUND, lambda record: value_at(record.bounds, level), digits)


def _best_known_column(records: Sequence[Record], level: Level) -> Column:
    return Column(BEST_KNOWN, lambda record: value_at(record.best_known, level), _digits(records, level))


def _metric_column(name: str) -> Column:
    def number(record: Record) -> float | None:
        value = record.metrics.get(name)
        return value if isinstance(value, int | float) else None

    return Column(name[:_LONGEST_METRIC_NAME], number, _METRIC_DIGITS)


def _digits(records: Sequence[Record], level: Level) -> int:
    """Return as many decimals as the arcs have, unless other costs make the values finer."""
    if level.whole:
        return 0
    if level == LATENESS:
        return USUAL_DIGITS

    digits = max(map(_digits_of_arcs, records))
    values = [value_at(record.score, level) for record in records if record.score]
    is_finer = any(abs(value - round(value, digits)) > SUM_NOISE for value in values)
    return USUAL_DIGITS if is_finer else digits


def _digits_of_arcs(record: Record) -> int:
    digits = digits_of(record.rules.distances or "exact")
    return USUAL_DIGITS if digits is None else digits
