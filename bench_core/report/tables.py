"""A comparison as tables, which each kind of output then writes in its own way."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from statistics import fmean, pstdev
from typing import NamedTuple

from bench_core.catalog.names import instance_class
from bench_core.report import measures, statistics, together
from bench_core.report.flags import flags_of
from bench_core.report.measures import mean_of, total_of
from bench_core.report.ranking import best_first
from bench_core.report.study import Case, Comparison
from bench_core.report.terminal import heading
from bench_core.report.text import fixed

Cell = str | int | float | None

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
    """Return the tables of a comparison. Each lists its methods best first."""
    alarms = [
        f"Contradiction on {own}" for case in comparison.by_case for own in together.contradictions(comparison, case)
    ]
    methods = best_first(comparison)
    solvers = [method for method in methods if method in comparison.solvers]
    tables = [
        _summary(comparison, methods),
        _pairs(comparison, solvers),
        _classes(comparison, solvers),
        _together(comparison),
        _instances(comparison, solvers),
        _routes(comparison),
        _failures(comparison),
    ]
    filled = [table for table in tables if table.rows]
    return Section(heading(comparison.records), alarms, list(flags_of(comparison)), filled)


def _summary(comparison: Comparison, methods: Sequence[str]) -> Table:
    note = "Best first. Lost tasks failed or are missing. A total or a gap is empty unless every task has one."
    if not comparison.shared:
        return Table("Summary", note, [], [])
    rows = [_summary_row(comparison, method) for method in methods]
    return _without_empty_columns(Table("Summary", note, list(rows[0]), [list(row.values()) for row in rows]))


def _summary_row(comparison: Comparison, method: str) -> dict[str, Cell]:
    records = [record for case in comparison.shared for record in comparison.tasks[method][case]]
    row: dict[str, Cell] = {
        "Method": method,
        "Tasks": len(records),
        "Solved": sum(not measures.is_unsolved(record) for record in records),
        "Lost": sum(map(measures.is_lost, records)),
        "Proofs": sum(map(measures.is_proof, records)),
    }

    cases = comparison.solvable
    for level in ("served", "vehicles", "distance"):
        if level != "served" or level in comparison.levels:
            row[level.capitalize()] = total_of(comparison, method, measures.at_level(level), cases)
    if len(comparison.solvers) < len(comparison.tasks):  # some methods have only their bounds to be ranked by
        row["Bound"] = total_of(comparison, method, measures.bound, cases)

    row["Gap %"] = mean_of(comparison, method, measures.gap, cases)
    row["Integral"] = measures.mean_integral(comparison, method)
    row["Proof s"] = measures.seconds_to_proof(comparison, method)
    return row


def _pairs(comparison: Comparison, solvers: Sequence[str]) -> Table:
    cases = comparison.solvable
    pairs = list(combinations(solvers, 2)) if cases else []
    if len(solvers) > _MOST_PAIRED:
        pairs = [(one, other) for one, other in pairs if one == solvers[0]]
    leads = [[measures.lead(comparison, case, one, other) for case in cases] for one, other in pairs]
    p_values = statistics.holm(list(map(statistics.wilcoxon, leads)))

    rows: list[list[Cell]] = []
    for (one, other), lead, p in zip(pairs, leads, p_values, strict=True):
        outcomes = Counter(measures.outcome(comparison, case, one, other, comparison.levels) for case in cases)
        tally = f"{outcomes[1]}/{outcomes[0]}/{outcomes[-1]}"
        size: list[Cell] = [None, None]
        if all(mean_of(comparison, method, measures.excess, cases) is not None for method in (one, other)):
            low, high = statistics.bootstrap_interval(lead)
            size = [fmean(lead), f"{fixed(low, 2)} to {fixed(high, 2)}"]
        rows.append([f"{one} vs {other}", tally, *size, f"{p:.2g}", _verdict(lead, p)])

    note = f"The lead is in percent of the reference's {comparison.levels[0]}. p is Wilcoxon's, with Holm's correction."
    if any(None in row for row in rows):
        note += " A task without a solution leaves the lead empty, and is the largest loss in the test."
    return Table("Head to head", note, ["Methods", "Win/tie/loss", "Lead", "95% interval", "p", "Verdict"], rows)


def _verdict(leads: Sequence[float], p: float) -> str:
    if p >= _LEVEL:
        return "no clear difference"
    return "first is better" if statistics.leans_positive(leads) else "second is better"


def _classes(comparison: Comparison, solvers: Sequence[str]) -> Table:
    rows: list[list[Cell]] = []
    for name, cases in _cases_by_class(comparison.solvable).items():
        for method in solvers:
            vehicles = mean_of(comparison, method, measures.at_level("vehicles"), cases)
            rows.append([name, method, len(cases), vehicles, mean_of(comparison, method, measures.gap, cases)])
    return Table("By class", "", ["Class", "Method", "Instances", "Vehicles", "Gap %"], rows)


def _cases_by_class(cases: Sequence[Case]) -> dict[str, list[Case]]:
    """An instance that no task has read is of unknown size. It joins its class at every size, so as to count."""
    sizes: dict[str, dict[int, None]] = defaultdict(dict)
    for case in cases:
        if (kind := instance_class(case.instance)) and case.customers is not None:
            sizes[kind][case.customers] = None

    classes = defaultdict(list)
    for case in sorted(cases, key=lambda case: case.customers is None):
        if not (kind := instance_class(case.instance)):
            continue
        if not kind[-1].isdigit() or not sizes[kind]:
            classes[kind].append(case)
            continue
        for size in sizes[kind]:
            if case.customers in (None, size):
                classes[f"{kind}-{size}"].append(case)
    return classes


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


def _instances(comparison: Comparison, solvers: Sequence[str]) -> Table:
    level, rows = comparison.levels[0], list[list[Cell]]()
    for case, name in comparison.names.items():
        for method in (own for own in solvers if case in comparison.tasks[own]):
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
