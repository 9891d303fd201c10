r"""Writing a paper's tables as LaTeX that `\input` takes into any paper, with one column or two.

A float cannot break across pages, and longtable fails in two columns. So a large table becomes several floats.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from bench_core.report.exports import latex_text
from bench_core.report.paper_tables import NO_VALUE, Cell, PaperTable, Row

# What a portrait page holds in the type size \scriptsize.
_MOST_ROWS = 60
_MOST_NUMBERS_IN_A_ROW = 14
_MOST_WAITING_FLOATS = 12  # LaTeX gives up if too many wait for a page

_OPENING = r"% Needs \usepackage{booktabs}. With \usepackage{graphicx}, a table that is too wide shrinks to fit."
_SMALL_TYPE = (
    r"\centering\scriptsize",
    r"\setlength{\tabcolsep}{3pt}\renewcommand{\arraystretch}{0.95}",
    r"\providecommand{\resizebox}[3]{#3}",
    r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
)


def paper_latex(tables: Sequence[PaperTable]) -> str:
    """Return the floats of these tables, without any preamble."""
    lines = [_OPENING]
    floats = [one for table in tables for one in _floats_of(table)]
    for count, one in enumerate(floats, start=1):
        lines += one
        if count % _MOST_WAITING_FLOATS == 0 and count < len(floats):
            lines.append(r"\clearpage")
    return "\n".join(lines) + "\n"


def _floats_of(table: PaperTable) -> Iterator[list[str]]:
    """Yield the lines of each float. The notes stand below the last one."""
    reference, first_method, *_ = table.groups
    methods_in_a_part = max((_MOST_NUMBERS_IN_A_ROW - len(reference.headers)) // len(first_method.headers), 1)
    rows_in_a_part = _MOST_ROWS - len(table.notes)  # a note takes about one line

    parts = []
    for methods in _even_parts(len(table.groups) - 1, methods_in_a_part):
        narrow = table.with_methods([method + 1 for method in methods])
        for rows in _even_parts(len(table.rows), max(rows_in_a_part, _MOST_ROWS // 2)):
            parts.append((narrow, narrow.rows[rows.start : rows.stop]))

    for number, (narrow, part_rows) in enumerate(parts, start=1):
        title = table.title if len(parts) == 1 else f"{table.title}, part {number} of {len(parts)}"
        notes = table.notes if number == len(parts) else []
        yield list(_float(narrow, part_rows, f"{title}. {table.rules}.", notes))


def _even_parts(count: int, most: int) -> list[range]:
    """Return the fewest ranges of at most `most` items that cover `count`, with sizes as even as can be."""
    parts = max(math.ceil(count / most), 1)
    cuts = [math.ceil(count * part / parts) for part in range(parts + 1)]
    return [range(start, stop) for start, stop in pairwise(cuts)]


def _float(table: PaperTable, rows: Sequence[Row], caption: str, notes: Sequence[str]) -> Iterator[str]:
    columns = sum(len(group.headers) for group in table.groups)
    yield r"\begin{table*}[tp]"
    yield r"\caption{" + latex_text(caption) + r"}\smallskip"
    yield from _SMALL_TYPE
    yield r"\begin{tabular}{l" + "r" * columns + "}"
    yield r"\toprule"
    yield from _head(table)

    for index, row in enumerate(rows):
        if index == 0 or row.is_summary != rows[index - 1].is_summary:
            yield r"\midrule"
        yield _line([latex_text(row.name), *(_cell(cell) for cells in row.cells for cell in cells)])

    yield r"\bottomrule"
    yield r"\end{tabular}}"
    if notes:
        yield r"\par\smallskip\parbox{\linewidth}{" + latex_text(" ".join(notes)) + "}"
    yield r"\end{table*}"


def _head(table: PaperTable) -> Iterator[str]:
    names = [""]
    rules = []
    first_column = 2
    for group in table.groups:
        span = len(group.headers)
        names.append(rf"\multicolumn{{{span}}}{{c}}{{{latex_text(group.name)}}}")
        rules.append(rf"\cmidrule(lr){{{first_column}-{first_column + span - 1}}}")
        first_column += span

    yield _line(names)
    yield " ".join(rules)
    yield _line([table.corner, *(_header(header) for group in table.groups for header in group.headers)])


def _header(header: str) -> str:
    """Return a header. A long one is set on two lines, so that it is no wider than its numbers."""
    first, space, last = header.rpartition(" ")
    if not space or len(last) <= len("(s)"):
        return latex_text(header)
    return r"\shortstack[r]{" + latex_text(first) + r"\\" + latex_text(last) + "}"


def _cell(cell: Cell) -> str:
    if cell.number == NO_VALUE:
        return "--"

    text = cell.number.replace("-", "$-$")
    if cell.is_bold:
        text = r"\textbf{" + text + "}"
    if cell.is_record:
        text += r"\rlap{$^{*}$}"  # it hangs beside the column, so that the digits stay aligned
    return text


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
