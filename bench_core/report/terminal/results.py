"""Printing a folder's results: a table for each problem, and then the flags, the notes and a closing line."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rich.console import Console

from bench_core.analysis.missing import MISSING, with_instances
from bench_core.analysis.study import MethodRecord
from bench_core.report.flags import core_flags
from bench_core.report.terminal.by_instance import print_by_instance
from bench_core.report.terminal.by_variant import print_by_variant
from bench_core.report.terminal.closing_line import closing_line
from bench_core.report.terminal.labels import Labels
from bench_core.report.terminal.notes import print_notes
from bench_core.report.text import say
from bench_core.runner.record import Record


def print_results(console: Console, records: Sequence[Record], swept: Sequence[str], folder: Path) -> None:
    """Print a table for each problem, since numbers under different rules cannot be compared, and then the notes.

    `records` are under their repaired sources, and may include stand-ins for missing tasks.
    """
    records = [record for record in records if not record.is_unchecked]  # only a report shows those
    done = [record for record in records if record.status != MISSING]
    labels = Labels(done, swept)

    tables = _records_by_table(records, labels)
    for table in tables:
        instances = {(record.instance, record.customers) for record in table}
        if _is_one_run(table, labels) and len(instances) == len(table):
            print_by_instance(console, table, labels.version(table[0]))
        else:
            print_by_variant(console, table, labels)
        console.print()

    for flag in core_flags([MethodRecord(labels.variant(record), record) for record in done]):
        say(console, flag, "yellow")
    print_notes(console, done, folder, labels)
    if len(tables) == 1 and _is_one_run(tables[0], labels):
        say(console, closing_line(tables[0]), "bold")


def _records_by_table(records: Sequence[Record], labels: Labels) -> list[list[Record]]:
    """Return the records and the stand-ins of each problem's table."""
    # The table's records have been stripped of their locations, so a stand-in must be too if it is to match them.
    stripped = [replace(record, location="") if record.location else record for record in records]

    records_by_problem: dict[tuple[str, str], list[Record]] = defaultdict(list)
    for record in with_instances(stripped):
        if labels.knows(record):
            records_by_problem[record.rules.name, record.problem_code].append(record)

    tables = [_of_jobs_that_ran(of_problem, labels) for of_problem in records_by_problem.values()]
    return [table for table in tables if table]


def _of_jobs_that_ran(records: Sequence[Record], labels: Labels) -> list[Record]:
    """Return the records with the stand-ins that leave a hole in a row. A job that never ran adds no row."""
    done = [record for record in records if record.status != MISSING]
    if _is_one_run(done, labels):
        return [record for record in records if _is_one_run([done[0], record], labels)]

    variants_that_ran = {labels.variant(record) for record in done}
    return [record for record in records if labels.variant(record) in variants_that_ran]


def _is_one_run(records: Sequence[Record], labels: Labels) -> bool:
    """Return whether the records are all of one variant and one seed."""
    return len({(labels.variant(record), record.seed) for record in records}) == 1
