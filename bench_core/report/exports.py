"""Writing a report as Markdown, LaTeX, CSV or JSON. Each escapes users' text, so that it stays text."""

import csv
import io
import json
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from bench_core.report.results_csv import csv_cell
from bench_core.report.tables import SUMMARY, Section, Table, cell_text
from bench_core.report.text import printable

JSON_FORMAT_VERSION = 1

_MARKDOWN_SPECIAL = re.compile(r"([\\`*_\[\]<>|&~#$])")

_LATEX_PREAMBLE = (
    r"\documentclass{article}",
    r"\usepackage{booktabs}",
    r"\usepackage{longtable}",
    r"\usepackage[landscape,margin=15mm]{geometry}",
)
_LATEX_WRAPPED_COLUMNS = ("Message", "Log")
_LATEX_ESCAPES = {
    **{char: "\\" + char for char in "%&#$_{}"},
    **{char: "{" + char + "}" for char in "[]*"},  # after a line break, these would be read as its options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}

# What pdflatex's default fonts have beyond ASCII: these letters, and the letters of Latin-1 with these accents.
_LATEX_LETTERS = "ßæøÆØ"
_LATEX_ACCENTS = set("\u0300\u0301\u0302\u0303\u0308\u030a\u0327")  # grave, acute, ^, ~, diaeresis, ring, cedilla
_LAST_OF_LATIN_1 = "\xff"


def markdown(sections: Sequence[Section]) -> str:
    """Return the report as Markdown, with a heading for each set of rules and for each table."""
    blocks = []
    for section in sections:
        blocks.append(f"## {markdown_text(section.rules)}")
        blocks += [f"**{markdown_text(alarm)}**" for alarm in section.alarms]
        blocks += [markdown_text(sentences) for sentences in (section.answer, *section.flags) if sentences]

        for table in section.tables:
            blocks.append(f"### {markdown_text(table.title)}")
            if table.note:
                blocks.append(markdown_text(table.note))
            blocks.append("\n".join(_markdown_table(table)))
    return "\n\n".join(blocks) + "\n"


def _markdown_table(table: Table) -> Iterator[str]:
    yield markdown_row(map(markdown_text, table.headers))
    yield markdown_row("---:" if is_numeric else "---" for is_numeric in numeric_columns(table))
    for row in table.rows:
        yield markdown_row(markdown_text(cell_text(cell)) for cell in row)


def markdown_row(cells: Iterable[str]) -> str:
    """Return a row of a Markdown table. The cells must have been escaped."""
    return f"| {' | '.join(cells)} |"


def markdown_text(text: str) -> str:
    """Return a text in which Markdown finds no markup."""
    return _MARKDOWN_SPECIAL.sub(r"\\\1", printable(text))


def latex(sections: Sequence[Section]) -> str:
    """Return the report as a whole LaTeX document, whose tables can be copied out."""
    lines = [*_LATEX_PREAMBLE, r"\begin{document}"]
    for section in sections:
        lines.append(_latex_command("section*", section.rules))
        lines += [_latex_command("textbf", alarm) + r"\par" for alarm in section.alarms]
        lines += [latex_text(sentences) + r"\par" for sentences in (section.answer, *section.flags) if sentences]
        for table in section.tables:
            lines += _latex_table(table)

    lines.append(r"\end{document}")
    return "\n".join(lines) + "\n"


def _latex_table(table: Table) -> Iterator[str]:
    alignments = "".join(map(_latex_alignment, table.headers, numeric_columns(table)))
    caption = f"{table.title}. {table.note}".strip()

    yield r"\begin{longtable}{" + alignments + "}"
    yield _latex_command("caption", caption) + r"\\"
    yield rf"\toprule {_latex_row(table.headers)} \midrule \endhead"
    for row in table.rows:
        yield _latex_row(map(cell_text, row))
    yield r"\bottomrule \end{longtable}"


def _latex_alignment(header: str, is_numeric: bool) -> str:
    if header in _LATEX_WRAPPED_COLUMNS:
        return "p{60mm}"
    return "r" if is_numeric else "l"


def _latex_row(cells: Iterable[str]) -> str:
    return " & ".join(map(latex_text, cells)) + r" \\"


def _latex_command(name: str, text: str) -> str:
    return "\\" + name + "{" + latex_text(text) + "}"


def latex_text(text: str) -> str:
    """Return a text that LaTeX prints as it is."""
    escaped = "".join(map(_latex_character, printable(text)))
    return re.sub("-(?=-)", "-{}", escaped)  # two hyphens would become a dash


def _latex_character(char: str) -> str:
    """Return a character escaped for LaTeX. One that pdflatex's default fonts lack is written as its code."""
    letter, *accents = list(unicodedata.normalize("NFD", char))
    is_composed_of_known = letter.isascii() and _LATEX_ACCENTS.issuperset(accents) and char <= _LAST_OF_LATIN_1
    if is_composed_of_known or char in _LATEX_LETTERS:
        return _LATEX_ESCAPES.get(char, char)
    return f"(U+{ord(char):04X})"


def as_csv(sections: Sequence[Section]) -> str:
    """Return the summaries alone as CSV, with a row for each method under each set of rules."""
    headers = {"Rules": None}  # as an ordered set
    rows = []
    for section in sections:
        for table in section.tables:
            if table.title != SUMMARY:
                continue
            headers |= dict.fromkeys(table.headers)
            for row in table.rows:
                cells = dict(zip(table.headers, map(csv_cell, row), strict=True))
                rows.append({"Rules": section.rules, **cells})

    text = io.StringIO()
    writer = csv.DictWriter(text, list(headers))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def as_json(sections: Sequence[Section]) -> str:
    """Return the report as JSON, in which each row of a table maps the headers to its cells."""
    report = {"format_version": JSON_FORMAT_VERSION, "sections": list(map(_section_data, sections))}
    return json.dumps(report, indent=1) + "\n"


def _section_data(section: Section) -> dict[str, object]:
    tables = list(map(_table_data, section.tables))
    sentences = {"rules": section.rules, "answer": section.answer, "alarms": section.alarms, "flags": section.flags}
    return {**sentences, "tables": tables}


def _table_data(table: Table) -> dict[str, object]:
    rows = [dict(zip(table.headers, row, strict=True)) for row in table.rows]
    return {"title": table.title, "note": table.note, "rows": rows}


def numeric_columns(table: Table) -> list[bool]:
    """Return, for each column, whether it is free of text, and so is to be aligned to the right."""

    def has_text(column: int) -> bool:
        return any(isinstance(row[column], str) for row in table.rows)

    return [not has_text(column) for column in range(len(table.headers))]
