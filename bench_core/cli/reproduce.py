"""`reproduce PAPER` runs a paper's study, and prints its tables beside ours."""

import io
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import redirect_stdout
from pathlib import Path

from rich.console import Console

from bench_core.api import read_records
from bench_core.catalog.published import published_table
from bench_core.cli import app
from bench_core.errors import UsageError, unknown
from bench_core.report.papers import PAPERS
from bench_core.report.tables import Table, cell_text
from bench_core.report.text import make_console, print_table, say

_Sweep = list[str]  # the settings that one sweep adds to the paper's study in conf/experiment/

_QUICK_SWEEPS: dict[str, list[_Sweep]] = {
    "afifi2014": [["dataset=solomon25,solomon50,solomon100"]],
    "lau2003": [["dataset.only=[*101,*104,*201,*202]"], ["+experiment=limited_fleet", "dataset.only=[C101,C105]"]],
    "hernandez2014": [["dataset.only=[*201,*202,*205]", "problem.distances=trunc2"]],
    "baldacci2012": [["dataset=cvrp_a"], ["dataset=solomon100", "dataset.only=C1*"]],
}

# The published tables of `time_indexed`: by the number of customers, the settings that their rows need.
_CAPACITATED = ["problem.capacitated=true", "algorithm=vtlp,vtip,slp_rounding"]
_TIME_INDEXED_TABLES: dict[str, dict[str, _Sweep]] = {
    "slp_tables1_3_uncapacitated": {"25": [], "50": [], "100": []},
    "slp_tables4_6_capacitated": {
        "25": _CAPACITATED,
        "50": _CAPACITATED,
        "100": [*_CAPACITATED, "time_limit=1800"],  # `vtip` may take over a minute
    },
}


def main(arguments: Sequence[str]) -> int:
    """Run or resume the study, and print each table with a mark on every row. Return the runs' worst exit status."""
    paper = _paper_named(arguments)
    is_quick = "--quick" in arguments
    console = make_console()

    default_folder = f"outputs/{paper}-quick" if is_quick else f"outputs/{paper}"
    given = {"hydra.sweep.dir": default_folder} | _by_key(word for word in arguments if "=" in word)
    folder = Path(given["hydra.sweep.dir"])

    worst_status = 0
    for sweep in _sweeps(paper, is_quick):
        status, summary = _run_sweep({"+experiment": paper} | _by_key(sweep) | given)
        if status > 1:  # a signal has stopped it
            say(console, f"Stopped. The same command resumes in {folder}.")
            return status
        if status == 1:  # the sweep's own summary says what has failed
            print(summary)
        worst_status = max(worst_status, status)

    for table in PAPERS[paper](read_records(folder)):
        if table.rows:
            _print_comparison(console, table)
    say(console, f"Results: {folder / 'results.csv'}")
    return worst_status


def _paper_named(arguments: Sequence[str]) -> str:
    """Return the paper that the arguments name. Raises `UsageError` unless they name exactly one of ours."""
    names = [word for word in arguments if word != "--quick" and "=" not in word]
    if len(names) != 1:
        raise UsageError(f"name one paper: {', '.join(PAPERS)}")
    if names[0] not in PAPERS:
        raise unknown("paper", names[0], PAPERS)
    return names[0]


def _by_key(settings: Iterable[str]) -> dict[str, str]:
    """Return settings such as `seed=1` as a mapping, so that a later one can replace an earlier one."""
    return dict(setting.split("=", 1) for setting in settings)


def _sweeps(paper: str, is_quick: bool) -> list[_Sweep]:
    """Return the sweeps that a study is run in.

    A sweep runs every combination, and a paper's tables seldom hold them all. So a study may need several.
    """
    if paper == "time_indexed":
        return _time_indexed_sweeps(is_quick)
    if is_quick:
        return _QUICK_SWEEPS[paper]

    whole_study: _Sweep = []
    if paper == "lau2003":
        return [whole_study, ["+experiment=limited_fleet"]]
    return [whole_study]


def _time_indexed_sweeps(is_quick: bool) -> list[_Sweep]:
    """Return a sweep for each published table and size, on just the instances that the table lists.

    A quick run takes every second instance of the smallest size.
    """
    sizes = ["25"] if is_quick else ["25", "50", "100"]
    sweeps = []
    for table, settings_by_size in _TIME_INDEXED_TABLES.items():
        for size in sizes:
            instances = [row["instance"] for row in published_table(table) if row["customers"] == size]
            if is_quick:
                instances = instances[::2]
            sweeps.append([f"dataset=solomon{size}", f"dataset.only=[{','.join(instances)}]", *settings_by_size[size]])
    return sweeps


def _run_sweep(settings: dict[str, str]) -> tuple[int, str]:
    """Run one sweep, and return its exit status and the summary that it would have printed."""
    summary = io.StringIO()
    with redirect_stdout(summary):
        status = app.main([f"{key}={value}" for key, value in settings.items()])
    return status, summary.getvalue()


def _print_comparison(console: Console, table: Table) -> None:
    """Print a paper's table beside ours, how many rows have each mark, and the table's notes."""
    say(console, table.title, "bold")
    print_table(console, table.headers, [list(map(cell_text, row)) for row in table.rows])

    marks = Counter(row[-1] for row in table.rows)
    counts = ", ".join(f"{count} {mark}" for mark, count in marks.most_common())
    say(console, f"{counts}.", "bold")

    for line in table.note.splitlines():
        say(console, line)
    console.print()
