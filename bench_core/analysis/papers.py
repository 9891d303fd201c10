"""Matching our records with the rows of the papers' tables, and marking each match.

A published row without a record of ours is left out. docs/reports.md explains the marks.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import Generic, NamedTuple, TypeVar

from bench_core.analysis.marks import (
    LESS_IS_BETTER,
    MORE_IS_BETTER,
    MUST_BE_EQUAL,
    Correction,
    Mark,
    after_correction,
    correction_of,
    mark,
)
from bench_core.analysis.measures import is_proof, score_of
from bench_core.catalog.names import instance_class
from bench_core.catalog.published import published_table
from bench_core.model.solution import Score
from bench_core.runner.record import Record

PublishedRow = Mapping[str, str]
Value = TypeVar("Value")

_AFIFI_BOUNDS = ("clique", "capacity", "bp", "er", "er_bpp", "er_bppc")  # each names an algorithm and a column

# The paper's column for each of our algorithms.
_UNCAPACITATED_COLUMNS = {"vtlp": "vtlp", "slp": "slp", "vtip": "vtip", "slp_rounding": "rounding"}
_CAPACITATED_COLUMNS = {"vtlp": "lp", "vtip": "ip", "slp_rounding": "rounding"}

# The survey leaves out the smallest instances of three CVRP sets. These sizes, in customers, give its counts.
_FEWEST_IN_SURVEY = {"A": 36, "B": 37, "E": 50}


class Match(NamedTuple, Generic[Value]):
    """One cell of a paper's table, with the value that our `algorithm` gives for it."""

    row: PublishedRow
    column: str
    algorithm: str
    ours: Value
    mark: Mark
    correction: Correction | None = None

    @property
    def printed(self) -> str:
        """Return the paper's value, as it is printed."""
        return self.row[self.column]


class MultiTripMatch(NamedTuple):
    """One of our multi-trip tasks, with the paper's row. That is None if the paper leaves the instance open."""

    row: PublishedRow | None
    record: Record
    optimum: float | None  # the distance that we have proven
    mark: Mark
    correction: Correction | None = None


class SolvedMatch(NamedTuple):
    """A class of instances in the survey, with how many of our tasks on it end in a proof."""

    row: PublishedRow
    proofs: int
    tasks: int
    mark: Mark


def afifi_bounds(records: Sequence[Record]) -> Iterator[Match[float]]:
    """Yield the mean lower bounds on the fleet by class: Tables 1 and 2 of Afifi, Guibadj and Moukrim (2014)."""
    bounds_by_cell = defaultdict(list)
    for record in records:
        cell = (record.algorithm, instance_class(record.instance), record.customers)
        bounds_by_cell[cell].append(record.bounds.vehicles or 0)

    for row in published_table("afifi2014_tables1_2"):
        for algorithm in _AFIFI_BOUNDS:
            bounds = bounds_by_cell[algorithm, row["class"], int(row["customers"])]
            if bounds:
                mean = fmean(bounds)
                yield Match(row, algorithm, algorithm, mean, mark(mean, row[algorithm], MORE_IS_BETTER))


def lau_solutions(records: Sequence[Record]) -> Iterator[Match[Score | None]]:
    """Yield the solutions in Table 2 of Lau, Sim and Teo (2003). They are marked by vehicles, and then by distance."""
    table = "lau2003_table2"
    record_by_task = _by_instance_and_fleet(records, "lau_tabu")
    for row in published_table(table):
        record = record_by_task.get((row["instance"], None))
        if record is None:
            continue

        score = score_of(record)
        verdict = mark(score.vehicles if score else None, row["vehicles"], LESS_IS_BETTER)
        correction = None
        if score and verdict == "equal":
            correction = correction_of(table, row, "distance", score.distance)
            verdict = after_correction(mark(score.distance, row["distance"], LESS_IS_BETTER), correction)
        yield Match(row, "distance", record.algorithm, score, verdict, correction)


def lau_served(records: Sequence[Record]) -> Iterator[Match[int | None]]:
    """Yield the customers that a limited fleet serves: Table 4 of Lau, Sim and Teo (2003)."""
    for row, record in _limited_fleet_rows(records, "lau_tabu"):
        score = score_of(record)
        served = score.served if score else None
        yield Match(row, "served", record.algorithm, served, mark(served, row["served"], MORE_IS_BETTER))


def lau_upper_bounds(records: Sequence[Record]) -> Iterator[Match[int | None]]:
    """Yield the upper bounds on the customers served: Table 5 of Lau, Sim and Teo (2003)."""
    for row, record in _limited_fleet_rows(records, "lau_upper_bound"):
        bound = record.bounds.served
        yield Match(row, "upper_bound", record.algorithm, bound, mark(bound, row["upper_bound"], LESS_IS_BETTER))


def _limited_fleet_rows(records: Sequence[Record], algorithm: str) -> Iterator[tuple[PublishedRow, Record]]:
    record_by_task = _by_instance_and_fleet(records, algorithm)
    for row in published_table("lau2003_tables4_5"):
        record = record_by_task.get((row["instance"], int(row["vehicles"])))
        if record is not None:
            yield row, record


def _by_instance_and_fleet(records: Sequence[Record], algorithm: str) -> dict[tuple[str, int | None], Record]:
    return {(record.instance, record.rules.vehicles): record for record in records if record.algorithm == algorithm}


def hernandez_optima(records: Sequence[Record]) -> Iterator[MultiTripMatch]:
    """Yield a match for each record, in Tables 1 to 8 of Hernandez, Feillet, Giroudeau and Naud (2014)."""
    table = "hernandez2014_tables1_8"
    settled_rows: dict[tuple[object, ...], PublishedRow] = {
        (row["instance"], int(row["customers"]), float(row["t_max"]), row["distances"]): row
        for row in published_table(table)
        if row["status"] in ("optimal", "infeasible")
    }

    for record in records:
        rules = record.rules
        row = settled_rows.get((record.instance, record.customers, rules.max_trip_duration, rules.distances))
        optimum = record.score.distance if record.score and is_proof(record) else None

        verdict: Mark
        correction = None
        if record.failed or record.status == "unsupported":  # which is not the same as leaving the instance open
            verdict = "worse"
        elif row is None:
            verdict = "better" if is_proof(record) else "equal"
        elif row["status"] == "infeasible":
            verdict = "equal" if record.status == "infeasible" else "worse"
        else:
            with_two_decimals = f"{float(row['optimum']):.2f}"  # the paper leaves off trailing zeros
            correction = correction_of(table, row, "optimum", optimum)
            verdict = after_correction(mark(optimum, with_two_decimals), correction)
        yield MultiTripMatch(row, record, optimum, verdict, correction)


def time_indexed_values(records: Sequence[Record], *, capacitated: bool) -> Iterator[Match[float | None]]:
    """Yield the values of the time-indexed formulations: Tables 4 to 6 of their paper with capacities, else 1 to 3."""
    table = "slp_tables4_6_capacitated" if capacitated else "slp_tables1_3_uncapacitated"
    columns = _CAPACITATED_COLUMNS if capacitated else _UNCAPACITATED_COLUMNS
    record_by_task = {
        (record.algorithm, record.instance, record.customers): record
        for record in records
        if record.rules.capacitated == capacitated
    }

    for row in published_table(table):
        for algorithm, column in columns.items():
            record = record_by_task.get((algorithm, row["instance"], int(row["customers"])))
            if record is None:
                continue

            value = record.metrics.get("value")
            better = LESS_IS_BETTER if column == "rounding" else MUST_BE_EQUAL  # the others are optima
            correction = correction_of(table, row, column, value)
            verdict = after_correction(mark(value, row[column], better, may_be_cut=True), correction)
            yield Match(row, column, algorithm, value, verdict, correction)


def baldacci_solved(records: Sequence[Record]) -> Iterator[SolvedMatch]:
    """Yield the classes in Tables 1 and 2 of Baldacci, Mingozzi and Roberti (2012), marked by the share solved."""
    for row in published_table("baldacci2012_tables1_2"):
        tasks = [record for record in records if _is_in_survey_row(record, row)]
        if tasks:
            proofs = sum(map(is_proof, tasks))
            published_share = int(row["solved"]) / int(row["instances"])
            verdict = mark(proofs / len(tasks), f"{published_share:.6f}", MORE_IS_BETTER)
            yield SolvedMatch(row, proofs, len(tasks), verdict)


def is_large_enough_for_survey(record: Record) -> bool:
    """Return False for the small CVRP instances that the survey leaves out. Counting those would flatter us."""
    return (record.customers or 0) >= _FEWEST_IN_SURVEY.get(instance_class(record.instance) or "", 0)


def _is_in_survey_row(record: Record, row: PublishedRow) -> bool:
    """Return whether a row covers a record's instance. A row may join classes, as in `E-M`, and may name no size."""
    is_of_class = instance_class(record.instance) in row["class"].split("-")
    is_of_size = row["customers"] in ("", str(record.customers)) and is_large_enough_for_survey(record)
    return is_of_class and is_of_size
