"""`report FOLDER...` compares the methods in some runs."""

from collections.abc import Sequence
from pathlib import Path

from rich.console import Console

from bench_core.analysis.study import Comparison, read_study
from bench_core.cli.progress import TerminalProgress
from bench_core.cli.words import split_words
from bench_core.errors import UsageError
from bench_core.report import exports
from bench_core.report.tables import Section, Table, cell_text, section_of
from bench_core.report.text import make_console, print_table, say
from bench_core.runner.store import write_atomically, writing

_WRITERS = {".tex": exports.latex, ".md": exports.markdown, ".csv": exports.as_csv, ".json": exports.as_json}
_MOST_ROWS = 60  # of a table in the terminal


def main(arguments: Sequence[str]) -> int:
    """Print the report, and write the files that are asked for. Return 1 if it finds a contradiction, and else 0."""
    folders, given = split_words(arguments, ["output", "figures"], as_text=True)
    output = Path(given["output"]) if "output" in given else None
    if not folders:
        raise UsageError("name the folders of some runs, as in `report outputs/mine --output report.html`")
    if output and output.suffix.lower() not in (".html", *_WRITERS):
        raise UsageError(f"--output must end in .html, {', '.join(_WRITERS)}")
    if output and output.name == "results.csv" and (output.parent / "records").is_dir():
        raise UsageError(f"{output} is a run's own table; choose another name")
    comparisons = read_study(list(map(Path, folders)), TerminalProgress().warn)
    sections, console = list(map(section_of, comparisons)), make_console()
    written = []  # before anything is printed, since a reader such as `head` may end the command
    if output:
        _write(output, comparisons, sections)
        written.append(f"Report: {output}")
    if "figures" in given:
        written.append(f"Figures: {_save_figures(Path(given['figures']), comparisons)} files in {given['figures']}")
    for section in sections:
        _print(console, section)
    for line in written:
        say(console, line)
    for alarm in (alarms := [alarm for section in sections for alarm in section.alarms]):
        say(console, alarm, "bold red")
    return 1 if alarms else 0


def _print(console: Console, section: Section) -> None:
    say(console, section.rules, "bold")
    for flag in section.flags:
        say(console, flag, "yellow")
    for table in section.tables:
        console.print()
        say(console, table.title, "bold")
        if table.note:
            say(console, table.note)
        if len(table.rows) > _MOST_ROWS:
            say(console, f"Its {len(table.rows)} rows are in what --output writes.")
        else:
            _print_rows(console, table)
    console.print()


def _print_rows(console: Console, table: Table) -> None:
    shown = [own for own, name in enumerate(table.headers) if name != "Lost" or any(row[own] for row in table.rows)]
    headers, rows = (
        [table.headers[own] for own in shown],
        [[cell_text(row[own]) for own in shown] for row in table.rows],
    )
    widths = [max(map(len, column)) for column in zip(headers, *rows, strict=True)]
    if (
        max(len(word) for row in rows for word in (*row[0].split(), "")) + sum(widths[1:]) + len(widths) - 1
        <= console.width
    ):
        print_table(console, headers, rows)
        return
    for first, *others in rows:  # too wide for columns
        say(
            console,
            f"  {first}: " + "; ".join(f"{name} {own}" for name, own in zip(headers[1:], others, strict=True) if own),
        )


def _write(output: Path, comparisons: list[Comparison], sections: list[Section]) -> None:
    with writing(output):
        output.parent.mkdir(parents=True, exist_ok=True)
    if output.suffix.lower() == ".html":
        from bench_core.report.html import html  # matplotlib takes a second to import

        write_atomically(output, html(comparisons, sections))
    else:
        write_atomically(output, _WRITERS[output.suffix.lower()](sections))


def _save_figures(folder: Path, comparisons: list[Comparison]) -> int:
    from bench_core.report.figures import figures_of, rendered

    count = 0
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for number, comparison in enumerate(comparisons, start=1):
            for name, figure in figures_of(comparison).items():
                for kind in ("pdf", "svg"):
                    (folder / f"{number}-{comparison.records[0].rules.name}-{name}.{kind}").write_bytes(
                        rendered(figure, kind)
                    )
                    count += 1
    return count
