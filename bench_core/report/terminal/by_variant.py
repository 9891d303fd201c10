"""The table of a sweep: a row of means for each variant, best first."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from rich.console import Console

from bench_core.analysis.measures import is_unsolved
from bench_core.analysis.ranking import best_first
from bench_core.analysis.study import Comparison, group_by_case
from bench_core.analysis.totals import count_proven, mean_seconds, task_counts
from bench_core.report.columns import BEST_KNOWN, SECONDS, USUAL_DIGITS, columns_for, has_bound_column
from bench_core.report.rules import heading_of
from bench_core.report.terminal.labels import Labels
from bench_core.report.text import count_of, fixed, print_table, say
from bench_core.runner.record import Record


def print_by_variant(console: Console, records: Sequence[Record], labels: Labels) -> None:
    """Print the means over instances and seeds of each variant, under a heading with the rules."""
    variants = _ranked_variants(records, labels)
    say(console, f"Means over instances and seeds, for {count_of(len(variants), 'variant')}, best first", "bold")
    say(console, heading_of(records))
    console.print()

    columns = [column for column in columns_for(records) if column.header != BEST_KNOWN]
    shows_proofs = has_bound_column(columns)
    # Where it differs, the number solved decides the order, so the reader must see it.
    shows_solved = any(record.score for record in records) and any(map(is_unsolved, records))

    headers = ["Variant", "Tasks", "Failed"]
    if shows_solved:
        headers.append("Solved")
    headers += [column.header for column in columns]
    if shows_proofs:
        headers.append("Proven")
    headers.append(SECONDS)

    rows = []
    for variant, tasks in variants.items():
        counts = task_counts(tasks)
        row = [variant, str(counts.tasks), str(counts.lost)]
        if shows_solved:
            row.append(str(counts.solved))
        row += [column.mean_cell(tasks) for column in columns]
        if shows_proofs:
            row.append(str(count_proven(tasks)))
        row.append(fixed(mean_seconds(tasks, records), USUAL_DIGITS))
        rows.append(row)

    print_table(console, headers, rows)
    if any("" in row for row in rows):
        say(console, "A mean is left empty where some task failed or has no such value.", "dim")
    if _instances_differ(variants, labels):
        say(console, "These means are over different instances. `report` compares on those that all have.", "yellow")


def _instances_differ(variants: Mapping[str, Sequence[Record]], labels: Labels) -> bool:
    """Return whether two variants that are ranked against each other have different instances."""
    sets_by_conditions = defaultdict(set)
    for tasks in variants.values():
        sets_by_conditions[labels.conditions(tasks[0])].add(frozenset(record.instance for record in tasks))
    return any(len(sets) > 1 for sets in sets_by_conditions.values())


def _ranked_variants(records: Sequence[Record], labels: Labels) -> dict[str, list[Record]]:
    """Return each variant's records, best first among the variants on the same dataset under the same rules."""
    variants_by_conditions: dict[tuple[str, ...], dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for record in records:
        variants = variants_by_conditions[labels.conditions(record)]
        variants[labels.variant(record)].append(record)

    ranked = {}
    for variants in variants_by_conditions.values():
        comparison = Comparison({variant: group_by_case(tasks) for variant, tasks in variants.items()})
        for variant in best_first(comparison):
            ranked[variant] = variants[variant]
    return ranked
