"""Records that no algorithm made, for tests that need many or odd ones."""

import io
from pathlib import Path

from rich.console import Console

from bench_core import Record, Rules, Score
from bench_core.analysis.study import comparisons
from bench_core.analysis.variants import swept_settings
from bench_core.model.values import BestKnown
from bench_core.report.tables import section_of
from bench_core.report.terminal import print_results

CUSTOMERS = 25
LIMIT = 10.0


def known(distance, vehicles=3, served=None):
    return BestKnown(vehicles, distance, served, 0.0, False, True, "made up", "")


def record(algorithm, instance, distance=None, *, vehicles=3, seed=1, settings=None, **fields):
    """A task with a solution of that distance, found after a second; without one, a task with no result."""
    score = fields.pop("score", None if distance is None else Score(CUSTOMERS, 0, 0.0, vehicles, distance))
    defaults = {
        "task": f"{algorithm}-{instance}-{seed}-{fields.get('algorithm_version')}-{settings}",
        "slot": f"{algorithm}-{instance}-{seed}",
        "algorithm_version": "1",
        "code": "aaaaaaaaaaaaaaaa",
        "customers": CUSTOMERS,
        "fingerprint": instance,
        "location": "",
        "rules": Rules("distance", "exact"),
        "status": "feasible" if score else "no_result",
        "trace": [{"kind": "solution", "seconds": 1.0, **vars(score)}] if score else [],
        "seconds": 2.0,
    }
    settings = {"dataset": "made_up", "time_limit": LIMIT, **(settings or {})}
    return Record(
        algorithm=algorithm, instance=instance, seed=seed, settings=settings, score=score, **defaults | fields
    )


def rows_by_table(section):
    """Each table's rows, under the first words of its title."""
    return {
        table.title.partition(",")[0]: [dict(zip(table.headers, row, strict=True)) for row in table.rows]
        for table in section.tables
    }


def section(records):
    (comparison,) = comparisons(records)
    return section_of(comparison)


def summary(records):
    """The rows of the report's summary by method, in their order."""
    return {row["Method"]: row for row in rows_by_table(section(records))["Summary"]}


def printed(records):
    """What the end of a run or a sweep prints."""
    console = Console(file=io.StringIO(), width=200)
    print_results(console, records, swept_settings(records), Path())
    return console.file.getvalue()


def printed_rows(records):
    """The rows of a sweep's table, each as its words."""
    lines = printed(records).split("Variant")[1].split("\n\n")[0].splitlines()[1:]
    return [line.split() for line in lines if not line.startswith("A mean")]
