"""The leaderboards, and the list of the archive's parts."""

import functools
from collections import defaultdict

from bench_core.analysis import measures
from bench_core.analysis.ranking import best_first
from bench_core.analysis.study import Comparison, comparisons
from bench_core.analysis.totals import count_proven, task_counts
from bench_core.catalog.names import natural_order
from bench_core.evidence.archive import Archive
from bench_core.model.objective import VEHICLES
from bench_core.report.exports import markdown_text
from bench_core.report.limits import limit_in_words
from bench_core.report.text import fixed
from bench_core.runner.record import ARCHIVED
from benchmarks.reference.figures.common import mean_gap, records, table
from benchmarks.reference.parts import PARTS


def leaderboards() -> str:
    sections = []
    for dataset, limit, comparison in boards():
        rules = comparison.all_records[0].rules
        sections.append(f"## {dataset}: {rules.name}, {rules.distances} distances, {limit}\n\n{_board(comparison)}")
    return "\n\n".join(sections)


def parts() -> str:
    rows = []
    for part in Archive.open().parts:
        rows.append([f"`{part.name}`", markdown_text(part.description), part.records, markdown_text(part.processors)])
    return table(["Part", "What was run", "Records", "Processor"], rows)


def parts_to_come() -> str:
    built = {part.name for part in Archive.open().parts}
    return ", ".join(f"`{name}`" for name in PARTS if name not in built) or "none"


@functools.cache
def boards() -> list[tuple[str, str, Comparison]]:
    """Return a comparison for each dataset, limit and set of rules. Imported results have a limit of their own."""
    groups = defaultdict(list)
    for record in records():
        limit = "as published" if record.imported_from else limit_in_words(record)
        groups[record.settings["dataset"], limit].append(record)

    keys = sorted(groups, key=lambda key: (natural_order(key[0]), key[1]))
    return [(*key, comparison) for key in keys for comparison in comparisons(groups[key])]


def _board(comparison: Comparison) -> str:
    """Return the methods, best first. One that lacks some instances stands last, so that it narrows nobody's means."""
    cases = list(comparison.all_cases)
    complete = {method: tasks for method, tasks in comparison.tasks.items() if len(tasks) == len(cases)}
    ranked = best_first(Comparison(complete)) if complete else []
    counts_vehicles = comparison.objective.first == VEHICLES

    rows = []
    for method in [*ranked, *(method for method in comparison.tasks if method not in complete)]:
        own_cases = list(comparison.tasks[method])
        own = comparison.records_of(method)
        if counts_vehicles:
            value = fixed(measures.total_of(comparison, method, measures.at_level(VEHICLES), own_cases), 0)
        else:
            value = mean_gap(comparison, method, own_cases)
        counts = task_counts(own)
        found_in = ", ".join(sorted({f"`{record.machine[ARCHIVED]}`" for record in own}))
        solved = f"{counts.solved} of {counts.tasks}"
        rows.append([markdown_text(method), len(own_cases), solved, count_proven(own), value, found_in])

    for method, tasks in comparison.unchecked.items():
        gaps = [measures.gap_of(comparison, case, record.stated.get("mean")) for case, (record, *_) in tasks.items()]
        value = "" if counts_vehicles or None in gaps else f"{fixed(sum(gaps) / len(gaps), 2)}%"
        (record, *_), *_ = tasks.values()
        rows.append([markdown_text(method), len(tasks), "", "", value, f"`{record.machine[ARCHIVED]}`"])
    return table(
        ["Method", "Instances", "Solved", "Proven", "Vehicles" if counts_vehicles else "Mean gap", "Part"], rows
    )
