"""Lau's tabu search, its paper's version of it and plain insertion, beside the paper's tables."""

from statistics import fmean, median

from bench_core import Record
from bench_core.analysis import papers
from bench_core.analysis.proofs import proves_first_level
from bench_core.analysis.statistics import percent_above
from bench_core.analysis.totals import count_proven
from bench_core.analysis.versions import name_of
from bench_core.catalog.published import published_table
from benchmarks.reference.figures.common import records_in, table

_METHODS = ("lau_tabu", "lau2003", "insertion")


def limited_fleets() -> str:
    """A row for the paper, and one for each of our methods."""
    paper = [
        "The paper",
        sum(int(row["vehicles"]) for row in published_table("lau2003_table2")),
        "",
        "",
        f"{sum(int(row['served']) for row in published_table('lau2003_tables4_5')):,}",
    ]
    headers = ["Method", "Vehicles on Solomon 100", "Distance against the paper's", "Median seconds"]
    return table([*headers, "Served in the cases of Table 4"], [paper, *map(_row_of, _METHODS)])


def vehicles_of_lau_tabu() -> str:
    return str(_vehicles(_runs_of("lau_tabu", "fleet")))


def limited_fleets_proven() -> str:
    """In how many of the paper's cases `lau_upper_bound` meets what `lau_tabu` serves."""
    runs = records_in("lau2003")
    pairs = zip(papers.lau_served(runs), papers.lau_upper_bounds(runs), strict=True)
    return str(sum(served.ours == bound.ours for served, bound in pairs))


def limited_fleets_solved() -> str:
    """In how many of the paper's cases `set_partitioning` proves the number served."""
    return str(count_proven(records_in("exact_limited_fleet")))


def open_limited_fleets() -> str:
    """The other cases, each with the customers that it serves and its bound."""
    left_open = [record for record in records_in("exact_limited_fleet") if not proves_first_level(record)]
    left_open.sort(key=lambda record: (record.instance, record.fleet_limit))
    return ", ".join(
        f"{record.instance} with {record.fleet_limit} vehicles ({record.score.served} to {record.bounds.served})"
        for record in left_open
    )


def served_by_set_partitioning() -> str:
    return f"{sum(record.score.served for record in records_in('exact_limited_fleet')):,}"


def _row_of(method: str) -> list[object]:
    complete = _runs_of(method, "fleet")
    served = sum(record.score.served for record in _runs_of(method, "limited_fleet"))
    return [
        f"`{method}`",
        _vehicles(complete),
        f"{_excess_distance(complete):+.1f}%",
        f"{median(record.seconds for record in complete):.2f}",
        f"{served:,}" if served else "",
    ]


def _excess_distance(runs: list[Record]) -> float:
    """Return by how many percent the routes are longer than the paper's, on the mean, where the fleets are equal."""
    published = {row["instance"]: row for row in published_table("lau2003_table2")}
    return fmean(
        percent_above(record.score.distance, float(published[record.instance]["distance"]))
        for record in runs
        if record.score.vehicles == int(published[record.instance]["vehicles"])
    )


def _vehicles(runs: list[Record]) -> int:
    return sum(record.score.vehicles for record in runs)


def _runs_of(method: str, problem: str) -> list[Record]:
    runs = [*records_in("lau2003"), *records_in("lau_variants")]
    return [record for record in runs if (name_of(record), record.rules.name) == (method, problem)]
