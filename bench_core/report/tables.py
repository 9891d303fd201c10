"""A comparison as tables, which each kind of output then writes in its own way."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations
from statistics import fmean, pstdev
from typing import NamedTuple

from bench_core.catalog.names import instance_class
from bench_core.report import measures, statistics, together
from bench_core.report.study import Case, Comparison
from bench_core.report.terminal import heading
from bench_core.report.text import count_of, fixed
from bench_core.runner.record import Record

Cell = str | int | float | None
Measure = Callable[[Comparison, Case, Record], float | None]

_LEVEL = 0.05
_MOST_PAIRED = 8  # with more methods, each is held against the best alone


class Table(NamedTuple):
    title: str
    note: str
    headers: list[str]
    rows: list[list[Cell]]


@dataclass(frozen=True)
class Section:
    """All that a report says of one set of rules. The first table is its summary."""

    rules: str
    alarms: list[str]
    flags: list[str]
    tables: list[Table]


def cell_text(cell: Cell) -> str:
    return fixed(cell, 2) if isinstance(cell, float) else "" if cell is None else str(cell)


def section_of(comparison: Comparison) -> Section:
    alarms = [
        f"Contradiction on {own}" for case in comparison.by_case for own in together.contradictions(comparison, case)
    ]
    tables = [make(comparison) for make in (_summary, _pairs, _classes, _together, _instances, _routes, _failures)]
    return Section(
        heading(comparison.records), alarms, list(_flags(comparison)), [table for table in tables if table.rows]
    )


def _flags(comparison: Comparison) -> Iterator[str]:
    records, shared, everyone = comparison.records, len(comparison.shared), len(comparison.by_case)
    if len(limits := sorted({record.settings["time_limit"] for record in records})) > 1:
        yield f"The time limits differ: {', '.join(f'{limit:g} s' for limit in limits)}."
    if len(machines := sorted({record.machine.get("processor", "") for record in records})) > 1:
        yield f"The machines differ: {'; '.join(machines)}."
    if shared < everyone:
        yield f"The methods share {shared} of {count_of(everyone, 'instance')}, and are compared on those alone."
    if lost := Counter(record.status for record in records if measures.is_lost(record)):
        yield f"These count against their method: {', '.join(f'{count} {status}' for status, count in lost.items())}."
    if own := sum(not hasattr(reference, "source") for reference in comparison.references.values() if reference):
        yield f"Gaps are to the best solution in this report on {count_of(own, 'instance')} without a best-known value."


def mean_of(comparison: Comparison, method: str, measure: Measure, cases: Iterable[Case]) -> float | None:
    """The mean over instances of the mean over seeds, where the measure exists."""
    values = ([measure(comparison, case, record) for record in comparison.tasks[method][case]] for case in cases)
    means = [fmean(found) for own in values if (found := [value for value in own if value is not None])]
    return fmean(means) if means and method in comparison.solvers else None


def _summary(comparison: Comparison) -> Table:
    def total(method: str, level: str) -> float | None:
        scores = [
            list(map(measures.score_of, comparison.tasks[method][case]))
            for case in comparison.shared
            if comparison.references[case]
        ]
        if not scores or not all(map(all, scores)):
            return None
        return sum(fmean(getattr(score, level) for score in own) for own in scores)

    rows: list[list[Cell]] = []
    levels = [level for level in ("served", "vehicles", "distance") if level != "served" or level in comparison.levels]
    for method in comparison.tasks if comparison.shared else ():
        records = [record for case in comparison.shared for record in comparison.tasks[method][case]]
        counts = [
            sum(map(bool, map(test, records))) for test in (measures.score_of, measures.is_lost, measures.is_proof)
        ]
        means = [mean_of(comparison, method, own, comparison.shared) for own in (measures.gap, measures.integral)]
        seconds = statistics.shifted_geometric_mean(map(measures.seconds_to_proof, records)) if counts[2] else None
        rows.append([method, len(records), *counts, *(total(method, level) for level in levels), *means, seconds])
    headers = [
        "Method",
        "Tasks",
        "Solved",
        "Lost",
        "Proofs",
        *map(str.capitalize, levels),
        "Gap %",
        "Integral",
        "Proof s",
    ]
    note = "Lost tasks failed or are missing. Without a solution, the gap counts as 100% and the totals are empty."
    return _without_empty_columns(Table("Summary", note, headers, rows))


def _pairs(comparison: Comparison) -> Table:
    cases = [case for case in comparison.shared if comparison.references[case]]
    excess = {
        own: [mean_of(comparison, own, measures.excess, [case]) or 0.0 for case in cases] for own in comparison.solvers
    }
    order = sorted(excess, key=lambda method: sum(excess[method])) if cases else []
    pairs = list(combinations(order, 2)) if len(order) <= _MOST_PAIRED else [(order[0], other) for other in order[1:]]
    differences = [[b - a for a, b in zip(excess[one], excess[other], strict=True)] for one, other in pairs]
    rows: list[list[Cell]] = []
    for (one, other), own, p in zip(
        pairs, differences, statistics.holm(list(map(statistics.wilcoxon, differences))), strict=True
    ):
        outcomes, (low, high) = (
            Counter(measures.outcome(comparison, case, one, other) for case in cases),
            statistics.bootstrap_interval(own),
        )
        verdict = (
            "no clear difference"
            if p >= _LEVEL
            else "first is better"
            if statistics.leans_positive(own)
            else "second is better"
        )
        tally, interval = "/".join(str(outcomes[key]) for key in (1, 0, -1)), f"{fixed(low, 2)} to {fixed(high, 2)}"
        rows.append([f"{one} vs {other}", tally, fmean(own), interval, f"{p:.2g}", verdict])
    note = f"The lead is in percent of the reference's {comparison.levels[0]}. p is Wilcoxon's, with Holm's correction."
    return Table("Head to head", note, ["Methods", "Win/tie/loss", "Lead", "95% interval", "p", "Verdict"], rows)


def _classes(comparison: Comparison) -> Table:
    classes = defaultdict(list)
    for case in comparison.shared:
        if kind := instance_class(case.instance):
            classes[f"{kind}-{case.customers}" if kind[-1].isdigit() else kind].append(case)
    rows: list[list[Cell]] = [
        [kind, method, len(cases), *(mean_of(comparison, method, own, cases) for own in (_vehicles, measures.gap))]
        for kind, cases in classes.items()
        for method in comparison.solvers
    ]
    return Table("By class", "", ["Class", "Method", "Instances", "Vehicles", "Gap %"], rows)


def _vehicles(_: Comparison, case: Case, record: Record) -> float | None:
    """Without a solution, a vehicle for each customer."""
    return score.vehicles if (score := measures.score_of(record)) else case.customers


def _together(comparison: Comparison) -> Table:
    level, rows = comparison.levels[0], list[list[Cell]]()
    for case, name in comparison.names.items():
        bound, best = together.best_bound(comparison, case), comparison.best.get(case)
        lower: list[Cell] = [getattr(bound[1].bounds, level), bound[0]] if bound else [None, None]
        upper: list[Cell] = [getattr(best[1].score, level), best[0]] if best else [None, None]
        rows.append([name, *lower, *upper, together.fewest_known(comparison, case), together.state(comparison, case)])
    note = ", ".join(f"{count} {state}" for state, count in Counter(row[-1] for row in rows).most_common()) + "."
    headers = ["Instance", "Bound", "From", "Solution", "By", "Best known", "State"]
    if known := [row[1] == row[5] for row in rows if row[5] is not None]:
        note += f" The bounds prove {sum(known)} of {len(known)} best-known fleets minimal."
    else:
        headers, rows = [*headers[:5], headers[6]], [[*row[:5], row[6]] for row in rows]
    return Table(f"Best bound and best solution, in {level}", note, headers, rows)


def _instances(comparison: Comparison) -> Table:
    level, rows = comparison.levels[0], list[list[Cell]]()
    for case, name in comparison.names.items():
        for method in (own for own in comparison.solvers if case in comparison.tasks[own]):
            records = comparison.tasks[method][case]
            values = [getattr(score, level) for score in map(measures.score_of, records) if score]
            best = (max if level == "served" else min)(values, default=None)
            spread = [fmean(values), pstdev(map(float, values))] if len(values) == len(records) else [None, None]
            rows.append(
                [
                    name,
                    method,
                    f"{len(values)}/{len(records)}",
                    best,
                    *spread,
                    mean_of(comparison, method, measures.gap, [case]),
                ]
            )
    headers = ["Instance", "Method", "Solved", "Best", "Mean", "Spread", "Gap %"]
    return Table(f"By instance, in {level} over seeds", "", headers, rows)


def _routes(comparison: Comparison) -> Table:
    """The best solution of each instance that names its stops."""
    rows: list[list[Cell]] = []
    for case, (_, record) in comparison.best.items():
        lists = [(f"route {number}", route.visits) for number, route in enumerate(record.routes, start=1)]
        for title, visits in [*lists, ("unserved", record.unserved)] if record.names else ():
            if visits:
                stops = "; ".join(record.names[visit] or str(visit) for visit in visits)
                rows.append([f"{comparison.names[case]}, {title}", stops])
    return Table("Routes", "", ["Route", "Stops"], rows)


def _failures(comparison: Comparison) -> Table:
    rows: list[list[Cell]] = [
        [comparison.names[case], method, record.seed, record.status, record.message, record.log]
        for case, entries in comparison.by_case.items()
        for method, record in entries
        if measures.is_lost(record)
    ]
    return _without_empty_columns(
        Table("Lost tasks", "", ["Instance", "Method", "Seed", "Status", "Message", "Log"], rows)
    )


def _without_empty_columns(table: Table) -> Table:
    kept = [place for place in range(len(table.headers)) if any(row[place] not in (None, "") for row in table.rows)]
    return table._replace(
        headers=[table.headers[own] for own in kept], rows=[[row[own] for own in kept] for row in table.rows]
    )
