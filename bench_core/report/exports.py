"""A report can be written as Markdown, LaTeX, CSV or JSON. Each escapes users' text, so that it stays text."""

import csv
import io
import json
import re
import unicodedata
from collections.abc import Iterator, Sequence

from bench_core.report.results_csv import csv_cell
from bench_core.report.tables import Section, Table, cell_text
from bench_core.report.text import printable

_TEX = {
    **{char: f"\\{char}" for char in "%&#$_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},  # after a line break, these would be read as its options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def markdown(sections: Sequence[Section]) -> str:
    """Return the report as Markdown, with a heading for each set of rules and for each table."""

    def text(value: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~#$])", r"\\\1", printable(value))

    blocks = []
    for section in sections:
        blocks += [
            f"## {text(section.rules)}",
            *(f"**{text(own)}**" for own in section.alarms),
            *map(text, section.flags),
        ]
        for table in section.tables:
            rule = ["---:" if own else "---" for own in numeric_columns(table)]
            lines = [
                list(map(text, table.headers)),
                rule,
                *([text(cell_text(cell)) for cell in row] for row in table.rows),
            ]
            blocks += [
                f"### {text(table.title)}",
                text(table.note),
                "\n".join(f"| {' | '.join(own)} |" for own in lines),
            ]
    return "\n\n".join(filter(None, blocks)) + "\n"


def latex(sections: Sequence[Section]) -> str:
    """Return the report as a whole LaTeX document, whose tables can be copied out."""
    packages = ("{booktabs}", "{longtable}", "[landscape,margin=15mm]{geometry}")
    lines = [r"\documentclass{article}", *(rf"\usepackage{own}" for own in packages), r"\begin{document}"]
    for section in sections:
        lines += [rf"\section*{{{_tex(section.rules)}}}", *(rf"\textbf{{{_tex(own)}}}\par" for own in section.alarms)]
        lines += [rf"{_tex(own)}\par" for own in section.flags]
        lines += [line for table in section.tables for line in _tex_table(table)]
    return "\n".join([*lines, r"\end{document}", ""])


def _tex_table(table: Table) -> Iterator[str]:
    wide = ("Message", "Log")
    columns = [
        "p{60mm}" if name in wide else "r" if own else "l"
        for name, own in zip(table.headers, numeric_columns(table), strict=True)
    ]
    yield rf"\begin{{longtable}}{{{''.join(columns)}}}"
    yield rf"\caption{{{_tex(f'{table.title}. {table.note}'.strip())}}}\\"
    yield rf"\toprule {' & '.join(map(_tex, table.headers))} \\ \midrule \endhead"
    yield from (" & ".join(_tex(cell_text(cell)) for cell in row) + r" \\" for row in table.rows)
    yield r"\bottomrule \end{longtable}"


def _tex(text: str) -> str:
    """Return the text escaped for LaTeX. A letter that pdflatex's default fonts lack is written as its code."""

    def one(char: str) -> str:
        base, *marks = list(unicodedata.normalize("NFD", char))
        is_known = (
            base.isascii() and set(marks) <= set("\u0300\u0301\u0302\u0303\u0308\u030a\u0327") and ord(char) < 256
        )
        return _TEX.get(char, char) if is_known or char in "ßæøÆØ" else f"(U+{ord(char):04X})"

    return "".join(map(one, printable(text)))


def as_csv(sections: Sequence[Section]) -> str:
    """Return the summaries alone as CSV, with a row for each method under each set of rules."""
    summaries = [(section.rules, table) for section in sections for table in section.tables if table.title == "Summary"]
    headers, text = dict.fromkeys(name for _, table in summaries for name in table.headers), io.StringIO()
    writer = csv.DictWriter(text, ["Rules", *headers])
    writer.writeheader()
    for rules, table in summaries:
        writer.writerows(
            {"Rules": rules, **dict(zip(table.headers, map(csv_cell, row), strict=True))} for row in table.rows
        )
    return text.getvalue()


def as_json(sections: Sequence[Section]) -> str:
    """Return the report as JSON, in which each row of a table maps the headers to its cells."""

    def data(table: Table) -> dict[str, object]:
        return {
            "title": table.title,
            "note": table.note,
            "rows": [dict(zip(table.headers, row, strict=True)) for row in table.rows],
        }

    listed = [
        {"rules": own.rules, "alarms": own.alarms, "flags": own.flags, "tables": list(map(data, own.tables))}
        for own in sections
    ]
    return json.dumps({"format_version": 1, "sections": listed}, indent=1) + "\n"


def numeric_columns(table: Table) -> list[bool]:
    """Return, for each column, whether it is free of text, and so is to be aligned to the right."""
    return [not any(isinstance(row[place], str) for row in table.rows) for place in range(len(table.headers))]
