"""How the reproductions compare with their papers, and what the fleet bounds and the multi-trip method reach."""

from collections import Counter
from collections.abc import Iterator
from typing import get_args

from bench_core.analysis import papers
from bench_core.analysis.marks import Mark
from bench_core.analysis.measures import is_proof
from bench_core.analysis.proofs import proves_best_known
from bench_core.report.papers import PAPERS
from bench_core.report.tables import Table
from benchmarks.reference.figures.common import peak_mib, records_in, runs_of, table, total_seconds


def reproductions() -> Iterator[tuple[str, Table]]:
    """Yield each archived paper with each of its tables, as `reproduce` prints them. A row ends with its mark."""
    for paper, tables_of in PAPERS.items():
        for reproduced in tables_of(records_in(paper)):
            if reproduced.rows:
                yield paper, reproduced


def marks_by_paper() -> str:
    """How many rows of each reproduced table have each mark."""
    marks = get_args(Mark)
    rows = []
    for paper, reproduced in reproductions():
        counts = Counter(row[-1] for row in reproduced.rows)
        rows.append([f"`{paper}`", reproduced.title, *(counts[mark] for mark in marks)])
    return table(["Paper", "Table", *(mark.capitalize() for mark in marks)], rows)


def fleet_bounds() -> str:
    """What each bound of Afifi et al. proves, on all instances."""
    matches = list(papers.afifi_bounds(records_in("afifi2014")))
    rows = []
    for bound in dict.fromkeys(match.algorithm for match in matches):
        runs = runs_of(bound, "afifi2014")
        rows.append(
            [
                f"`{bound}`",
                sum(map(proves_best_known, runs)),
                sum(match.algorithm == bound and match.mark == "better" for match in matches),
                total_seconds(runs),
                f"{max(record.seconds for record in runs):.1f}",
                peak_mib(runs),
            ]
        )
    headers = ["Bound", "Best known fleets proven", "Class means above the paper's"]
    return table([*headers, "Seconds in all", "Slowest", "Peak MiB"], rows)


def fleets_by_bounds_alone() -> str:
    return str(sum(map(proves_best_known, runs_of("er_bppc", "afifi2014"))))


def seconds_of_bounds_alone() -> str:
    return total_seconds(runs_of("er_bppc", "afifi2014"))


def multi_trip() -> str:
    """How many of the multi-trip instances are closed, by Hernandez et al. and by us."""
    matches = list(papers.hernandez_optima(records_in("hernandez2014")))
    rows = []
    for distances in ("trunc2", "exact"):
        of_convention = [match for match in matches if match.record.rules.distances == distances]
        runs = [match.record for match in of_convention]
        closed = [record for record in runs if is_proof(record)]
        closed_in_paper = [match.record for match in of_convention if match.row]
        rows.append(
            [
                f"`{distances}`",
                len(runs),
                len(closed_in_paper),
                len(closed),
                total_seconds(closed_in_paper),
                f"{max(record.seconds for record in closed):.0f}",
                peak_mib(runs),
            ]
        )
    headers = ["Distances", "Instances", "Closed by the paper", "Closed by us"]
    return table([*headers, "Our seconds on the paper's", "Our slowest proof", "Peak MiB"], rows)


def multi_trips_closed() -> str:
    return str(sum(is_proof(record) for record in records_in("hernandez2014") if record.rules.distances == "trunc2"))


def time_indexed() -> str:
    """What each time-indexed method reaches on the paper's grid, without capacities and with."""
    rows = []
    for capacitated in (False, True):
        matches = list(papers.time_indexed_values(records_in("time_indexed"), capacitated=capacitated))
        for method in dict.fromkeys(match.algorithm for match in matches):
            of_method = [match for match in matches if match.algorithm == method]
            finished = [match for match in of_method if match.ours is not None]
            runs = [
                record
                for record in runs_of(method, "time_indexed")
                if record.rules.capacitated == capacitated and "value" in record.metrics
            ]
            rows.append(
                [
                    "With" if capacitated else "Without",
                    f"`{method}`",
                    f"{len(finished)} of {len(of_method)}",
                    f"{sum(match.ours for match in finished):.1f}",
                    f"{sum(float(match.printed) for match in finished):.1f}",
                    f"{max(record.seconds for record in runs):.1f}",
                    peak_mib(runs),
                ]
            )
    headers = ["Capacities", "Method", "Rows finished", "Our vehicles in all", "The paper's"]
    return table([*headers, "Slowest, in seconds", "Peak MiB"], rows)
