"""The numbers that a table shows follow from the levels of the problem's objective."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean

from bench_core.analysis.measures import is_fruitless
from bench_core.analysis.proofs import bound_gap
from bench_core.model.numbers import digits_of
from bench_core.model.objective import DISTANCE, LATE, LATENESS, SERVED, VEHICLES, Level, Objective, value_at
from bench_core.report.text import fixed
from bench_core.runner.record import Record

BOUND = "Bound"
BEST_KNOWN = "Best\nknown"

_USUAL_DIGITS = 2
_NOISE = 1e-4  # a sum of rounded arcs is this close to a number with their digits
_MOST_METRICS = 3


@dataclass(frozen=True)
class Column:
    """A column shows one number of each record, which `value` picks, with `digits` decimals."""

    header: str
    value: Callable[[Record], float | None]
    digits: int = 0

    def cell(self, record: Record) -> str:
        """Return the record's value as text."""
        return fixed(self.value(record), self.digits)

    def mean(self, records: Sequence[Record]) -> str:
        """Return the mean as text. It is empty unless every record has a value, since a partial mean would flatter."""
        if any(map(is_fruitless, records)):  # such a task still has a time, and a crash is quick
            return ""
        values = [value for record in records if (value := self.value(record)) is not None]
        return fixed(fmean(values), max(self.digits, _USUAL_DIGITS)) if len(values) == len(records) else ""


SECONDS = Column("Time\n(s)", lambda record: record.seconds, 2)


def columns_for(records: Sequence[Record]) -> list[Column]:
    """Return the columns that suit records of one problem, less those that would be empty."""
    objective = records[0].rules.objective
    first = objective.first
    bound = Column(BOUND, lambda record: value_at(record.bounds, first), 0 if first.whole else _USUAL_DIGITS)

    if any(record.score for record in records):
        columns = _columns_of_solutions(records, objective, bound)
    else:
        gap = Column("Gap", bound_gap) if first.whole else Column("Gap %", bound_gap, 2)
        columns = [bound, _best_known(records, first), gap]

    metrics = {name for record in records if record.status == "measured" for name in record.metrics}
    columns += map(_metric, sorted(metrics)[:_MOST_METRICS])
    return [column for column in columns if any(column.value(record) is not None for record in records)]


def title_of(level: Level) -> str:
    """Return a level's name as a header."""
    return level.replace("_", " ").capitalize()


def _columns_of_solutions(records: Sequence[Record], objective: Objective, bound: Column) -> list[Column]:
    """Return a column for each level, with the bound and the best known beside theirs.

    Vehicles and distance are shown even where they are no levels.
    """
    others = [level for level in (VEHICLES, DISTANCE) if level not in objective.levels]
    levels = [*others, *objective.levels]
    if not any(record.rules.allow_late or (record.score and record.score.late) for record in records):
        levels = [level for level in levels if level not in (LATE, LATENESS) or level == objective.first]

    columns = []
    for level in levels:
        columns.append(_score(records, level))
        if level == objective.first:
            columns.append(bound)
        if level in (objective.first, objective.gap_level):
            columns.append(_best_known(records, level))
    if objective.gap_level != SERVED:  # the two counts say it better
        columns.append(Column("Gap %", lambda record: record.gap_percent, 2))
    return columns


def _score(records: Sequence[Record], level: Level) -> Column:
    return Column(title_of(level), lambda record: value_at(record.score, level), _digits(records, level))


def _best_known(records: Sequence[Record], level: Level) -> Column:
    return Column(BEST_KNOWN, lambda record: value_at(record.best_known, level), _digits(records, level))


def _digits(records: Sequence[Record], level: Level) -> int:
    """Return as many decimals as the arcs have, unless other costs make the values finer."""
    if level.whole:
        return 0
    of_arcs = [digits_of(record.rules.distances or "exact") for record in records]
    digits = max(_USUAL_DIGITS if count is None else count for count in of_arcs)

    values = [value_at(record.score, level) for record in records if record.score]
    is_finer = any(abs(value - round(value, digits)) > _NOISE for value in values)
    return _USUAL_DIGITS if is_finer or level == LATENESS else digits


def _metric(name: str) -> Column:
    def value(record: Record) -> float | None:
        found = record.metrics.get(name)
        return found if isinstance(found, int | float) else None

    return Column(name[:14], value, 4)
