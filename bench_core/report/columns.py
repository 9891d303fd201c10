"""Which numbers a table shows for each problem."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean

from bench_core.model.numbers import digits_of
from bench_core.report.measures import is_fruitless
from bench_core.report.statistics import is_same_cost
from bench_core.report.text import fixed
from bench_core.runner.record import Record


@dataclass(frozen=True)
class Column:
    header: str
    value: Callable[[Record], float | None]
    digits: int = 0

    def cell(self, record: Record) -> str:
        return fixed(self.value(record), self.digits)

    def mean(self, records: Sequence[Record]) -> str:
        """Empty unless every record has a value: a mean over only those that went well would flatter."""
        if any(map(is_fruitless, records)):  # such a task still has a time, and a crash is quick
            return ""
        values = [value for record in records if (value := self.value(record)) is not None]
        return fixed(fmean(values), max(self.digits, 2)) if len(values) == len(records) else ""


def columns_for(records: Sequence[Record]) -> list[Column]:
    """The columns that suit records of one problem, less those that would be empty."""
    problem = records[0].rules.name
    digits = max(2 if (own := digits_of(record.rules.distances or "exact")) is None else own for record in records)
    if any(
        record.score and abs(record.score.distance - round(record.score.distance, digits)) > 1e-4 for record in records
    ):
        digits = 2  # vehicles' costs need not be whole
    has_solutions = any(record.score for record in records)
    vehicles, distance = (
        Column("Vehicles", _of("score", "vehicles")),
        Column("Distance", _of("score", "distance"), digits),
    )
    level = {"fleet": "vehicles", "limited_fleet": "served"}.get(problem, "distance")
    bound = Column("Bound", _of("bounds", level), 2 * (level == "distance"))
    best = Column("Best\nknown", _of("best_known", level), digits * (level == "distance"))
    gap = Column("Gap %", lambda record: record.gap_percent, 2)
    if not has_solutions:
        columns = [bound, best, Column("Gap %", _distance_gap, 2) if level == "distance" else Column("Gap", _count_gap)]
    elif problem == "fleet":
        columns = [vehicles, bound, best, distance, Column("Best\nknown", _of("best_known", "distance"), digits), gap]
    elif problem == "limited_fleet":
        columns = [Column("Served", _of("score", "served")), bound, best]
        if any(record.rules.allow_late for record in records):
            columns += [Column("Late", _of("score", "late")), Column("Lateness", _of("score", "lateness"), 2)]
        columns += [vehicles, distance]
    else:
        columns = [vehicles, distance, bound, best, gap]
    measured = [record for record in records if record.status == "measured"]
    columns += [_metric(name) for name in sorted({name for record in measured for name in record.metrics})[:3]]
    return [column for column in columns if any(column.value(record) is not None for record in records)]


SECONDS = Column("Time\n(s)", lambda record: record.seconds, 2)


def proves_best_known(record: Record) -> bool:
    """Whether the bound meets the best known at the first level of the objective."""
    if record.rules.name in ("fleet", "limited_fleet"):
        return _count_gap(record) == 0
    known, bound = record.best_known, record.bounds.distance
    if known and known.infeasible:
        return record.status == "infeasible"
    if not (known and known.distance and bound):
        return False
    precision = known.precision if record.status == "optimal" else 0.0
    return bound >= known.distance or is_same_cost(bound, known.distance, precision)


def proof(record: Record) -> str:
    """What is proven: "yes", only the first level ("fleet", "served"), or "no"."""
    if is_fruitless(record):
        return "no"
    if record.score is None:
        return "yes" if proves_best_known(record) else "no"
    if record.status == "optimal":
        return "yes"
    if record.rules.name == "fleet" and record.bounds.vehicles == record.score.vehicles:
        return "fleet"
    return "served" if record.bounds.served == record.score.served else "no"


def _of(part: str, level: str) -> Callable[[Record], float | None]:
    return lambda record: getattr(getattr(record, part), level, None)


def _metric(name: str) -> Column:
    def value(record: Record) -> float | None:
        found = record.metrics.get(name)
        return found if isinstance(found, int | float) else None

    return Column(name[:14], value, 4)


def _count_gap(record: Record) -> float | None:
    level = "served" if record.rules.name == "limited_fleet" else "vehicles"
    bound, best = _of("bounds", level)(record), _of("best_known", level)(record)
    return None if bound is None or best is None else abs(best - bound)


def _distance_gap(record: Record) -> float | None:
    bound, best = record.bounds.distance, _of("best_known", "distance")(record)
    return 100 * (best - bound) / best if best and bound is not None else None
