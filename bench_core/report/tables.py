"""A comparison is turned into tables here, which each kind of output then writes in its own way."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bench_core.analysis import measures, together
from bench_core.analysis.classes import cases_by_class
from bench_core.analysis.head_to_head import Duel, duels
from bench_core.analysis.measures import mean_of, total_of
from bench_core.analysis.ranking import best_first
from bench_core.analysis.study import Comparison
from bench_core.model.objective import DISTANCE, SERVED, VEHICLES, value_at
from bench_core.report.columns import title_of
from bench_core.report.flags import flags_of
from bench_core.report.terminal import heading
from bench_core.report.text import fixed

Cell = str | int | float | None


class Table(NamedTuple):
    """A table holds its cells as values, so that each kind of output can format them. None is an empty cell."""

    title: str
    note: str
    headers: list[str]
    rows: list[list[Cell]]


@dataclass(frozen=True)
class Section:
    """A section is all that a report says of one set of rules.

    Attributes:
        rules: The rules in words, as a heading.
        alarms: A sentence on each claim that a checked solution contradicts.
        flags: What a reader must know before trusting the comparison.
        tables: Those that have rows. The summary comes first.
    """

    rules: str
    alarms: list[str]
    flags: list[str]
    tables: list[Table]


def cell_text(cell: Cell) -> str:
    """Return a cell as text. A float gets two decimals, and None is empty."""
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
    objective = comparison.objective
    levels = [VEHICLES, DISTANCE, *objective.extra_levels]
    if not objective.must_serve_all:
        levels.insert(0, SERVED)
    if objective.first not in levels:
        levels.insert(0, objective.first)
    for level in levels:
        row[title_of(level)] = total_of(comparison, method, measures.at_level(level), cases)
    if len(comparison.solvers) < len(comparison.tasks):  # some methods have only their bounds to be ranked by
        row["Bound"] = total_of(comparison, method, measures.bound, cases)

    row["Gap %"] = mean_of(comparison, method, measures.gap, cases)
    row["Integral"] = measures.mean_integral(comparison, method)
    row["Proof s"] = measures.seconds_to_proof(comparison, method)
    return row


def _pairs(comparison: Comparison, solvers: Sequence[str]) -> Table:
    rows = list(map(_duel_row, duels(comparison, solvers)))
    note = f"The lead is in percent of the reference's {comparison.levels[0]}. p is Wilcoxon's, with Holm's correction."
    if any(None in row for row in rows):
        note += " A task without a solution leaves the lead empty, and is the largest loss in the test."
    return Table("Head to head", note, ["Methods", "Win/tie/loss", "Lead", "95% interval", "p", "Verdict"], rows)


def _duel_row(duel: Duel) -> list[Cell]:
    lead: list[Cell] = [None, None]
    if duel.lead is not None:
        lead = [duel.lead.mean, f"{fixed(duel.lead.low, 2)} to {fixed(duel.lead.high, 2)}"]

    verdicts = {None: "no clear difference", duel.one: "first is better", duel.other: "second is better"}
    tally = f"{duel.wins}/{duel.ties}/{duel.losses}"
    return [f"{duel.one} vs {duel.other}", tally, *lead, f"{duel.p:.2g}", verdicts[duel.winner]]


def _classes(comparison: Comparison, solvers: Sequence[str]) -> Table:
    rows: list[list[Cell]] = []
    for name, cases in cases_by_class(comparison.solvable).items():
        for method in solvers:
            vehicles = mean_of(comparison, method, measures.at_level("vehicles"), cases)
            rows.append([name, method, len(cases), vehicles, mean_of(comparison, method, measures.gap, cases)])
    return Table("By class", "", ["Class", "Method", "Instances", "Vehicles", "Gap %"], rows)


def _together(comparison: Comparison) -> Table:
    level, rows = comparison.levels[0], list[list[Cell]]()
    for case, name in comparison.names.items():
        bound, best = together.best_bound(comparison, case), comparison.best.get(case)
        lower: list[Cell] = [value_at(bound[1].bounds, level), bound[0]] if bound else [None, None]
        upper: list[Cell] = [value_at(best[1].score, level), best[0]] if best else [None, None]
        rows.append([name, *lower, *upper, together.fewest_known(comparison, case), together.state(comparison, case)])
    note = ", ".join(f"{count} {state}" for state, count in Counter(row[-1] for row in rows).most_common()) + "."
    headers = ["Instance", "Bound", "From", "Solution", "By", "Best known", "State"]
    if known := [row[1] == row[5] for row in rows if row[5] is not None]:
        note += f" The bounds prove {sum(known)} of {len(known)} best-known fleets minimal."
    else:
        headers, rows = [*headers[:5], headers[6]], [[*row[:5], row[6]] for row in rows]
    return Table(f"Best bound and best solution, in {level}", note, headers, rows)


def _instances(comparison: Comparison, solvers: Sequence[str]) -> Table:
    rows: list[list[Cell]] = []
    for case, name in comparison.names.items():
        for method in solvers:
            if case in comparison.tasks[method]:
                spread = measures.spread(comparison, method, case)
                solved = f"{spread.solved}/{len(comparison.tasks[method][case])}"
                gap = mean_of(comparison, method, measures.gap, [case])
                rows.append([name, method, solved, spread.best, spread.mean, spread.deviation, gap])

    level = comparison.objective.first
    headers = ["Instance", "Method", "Solved", "Best", "Mean", "Spread", "Gap %"]
    return Table(f"By instance, in {level} over seeds", "", headers, rows)


def _routes(comparison: Comparison) -> Table:
    """Return a table with the best solution of each instance that names its stops."""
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
