"""`reproduce PAPER` runs a paper's study, and prints its tables beside ours."""

import io
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import redirect_stdout
from pathlib import Path

from bench_core.api import read_records
from bench_core.catalog.published import published_table
from bench_core.cli import app
from bench_core.errors import UsageError, unknown
from bench_core.report.papers import PAPERS
from bench_core.report.tables import cell_text
from bench_core.report.text import make_console, print_table, say

_QUICK = {
    "afifi2014": [["dataset=solomon25,solomon50,solomon100"]],
    "lau2003": [["dataset.only=[*101,*104,*201,*202]"], ["+experiment=limited_fleet", "dataset.only=[C101,C105]"]],
    "hernandez2014": [["dataset.only=[*201,*202,*205]", "problem.distances=trunc2"]],
    "baldacci2012": [["dataset=cvrp_a"], ["dataset=solomon100", "dataset.only=C1*"]],
}


def main(arguments: Sequence[str]) -> int:
    """Run or resume the study, and print each table with a mark on every row. Return the runs' worst exit status."""
    names = [word for word in arguments if word != "--quick" and "=" not in word]
    if len(names) != 1:
        raise UsageError(f"name one paper: {', '.join(PAPERS)}")
    if (paper := names[0]) not in PAPERS:
        raise unknown("paper", paper, PAPERS)
    is_quick, console, status = "--quick" in arguments, make_console(), 0
    given = {"hydra.sweep.dir": f"outputs/{paper}{'-quick' * is_quick}"} | _settings(
        [word for word in arguments if "=" in word]
    )
    folder = Path(given["hydra.sweep.dir"])
    for part in _parts(paper, is_quick):
        with redirect_stdout(own_table := io.StringIO()):
            ending = app.main(
                [f"{key}={value}" for key, value in ({"+experiment": paper} | _settings(part) | given).items()]
            )
        if ending > 1:
            say(console, f"Stopped. The same command resumes in {folder}.")
            return ending
        if ending:
            print(own_table.getvalue())
        status = max(status, ending)
    for table in (own for own in PAPERS[paper](read_records(folder)) if own.rows):
        say(console, table.title, "bold")
        print_table(console, table.headers, [list(map(cell_text, row)) for row in table.rows])
        tally = ", ".join(
            f"{count} {verdict}" for verdict, count in Counter(row[-1] for row in table.rows).most_common()
        )
        say(console, f"{tally}.", "bold")
        for line in table.note.splitlines():
            say(console, line)
        console.print()
    say(console, f"Results: {folder / 'results.csv'}")
    return status


def _settings(words: Sequence[str]) -> dict[str, str]:
    return dict(word.split("=", 1) for word in words)


def _parts(paper: str, is_quick: bool) -> Iterator[list[str]]:
    """Yield the settings of each sweep that the study is run in.

    A sweep runs every combination, and a paper's tables seldom hold them all. So a study may need several.
    """
    if paper == "time_indexed":
        for table, others in (
            ("1_3_uncapacitated", []),
            ("4_6_capacitated", ["problem.capacitated=true", "algorithm=vtlp,vtip,slp_rounding"]),
        ):
            for size in ("25",) if is_quick else ("25", "50", "100"):
                rows = [row["instance"] for row in published_table(f"slp_tables{table}") if row["customers"] == size]
                yield [f"dataset=solomon{size}", f"dataset.only=[{','.join(rows[:: 2 if is_quick else 1])}]", *others]
    elif is_quick:
        yield from _QUICK[paper]
    else:
        yield from [[], ["+experiment=limited_fleet"]] if paper == "lau2003" else [[]]
