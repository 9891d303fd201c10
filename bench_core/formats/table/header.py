"""Finding a table's row of column titles, and with it the separator between the cells."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Self

from bench_core.errors import InputError
from bench_core.formats.table.grid import ANY_SPACE, SEPARATORS, STRAY_DELIMITER, Row, rows_of
from bench_core.formats.table.titles import NAME_ROLES, NUMERIC_ROLES, UNMODELLED, plain_spellings, usual_role
from bench_core.formats.text import excerpt

# The part of a text in which the header is looked for. Every file of any format is searched, so it is small.
_TOP_CHARACTERS = 10**5
_TOP_ROWS = 100
_FIRST_COLUMNS = 200

_FEWEST_ROLES = 2  # a row with one known title may be a remark


@dataclass(frozen=True)
class Header:
    """The row of column titles, with the separator that cuts the table into cells."""

    row: Row
    separator: str
    further_names: Sequence[str] = ()  # of the data that the problem in force claims

    def claiming(self, further_names: Sequence[str]) -> Self:
        """Return the header with the titles of a problem's further data known too. They override any usual meaning."""
        return replace(self, further_names=further_names)

    def error(self, cause: str) -> InputError:
        """Return an error that names the header's line, for the caller to raise."""
        return self.row.line.error(cause)

    def role_of(self, title: str) -> str | None:
        """Return the role of the column with that title, or None if it is unknown. Further data comes first."""
        for name in self.further_names:
            if name.replace("_", "") in plain_spellings(title):
                return name
        return usual_role(title)

    def columns(self) -> dict[str, int]:
        """Return the position of each known column, by its role. Of two columns of names, the first counts.

        Raises `InputError` if the titles are ambiguous, or if one asks for what the model lacks, such as pickups.
        """
        columns: dict[str, int] = {}
        for column, title in enumerate(self.row.cells):
            role = self.role_of(title)
            if role is None:
                if _is_several_titles(title):
                    cause = f"'{excerpt(title)}' seems to be several titles; use one separator throughout"
                    raise self.error(f"the separator is ambiguous: {cause}")
            elif role == UNMODELLED:
                raise self.error(f"the column '{title}' is not supported; without it the problem would change")
            elif role not in columns:
                columns[role] = column
            elif role not in NAME_ROLES:
                first_title = self.row[columns[role]]
                raise self.error(f"both '{first_title}' and '{title}' could be the column {role}; rename one")

        if "window" in columns and ("ready" in columns or "due" in columns):
            raise self.error(f"'{self.row[columns['window']]}' and another column both give the time window")
        return columns


def find_header(text: str, path: Path) -> Header | None:
    """Return the header, or None if the text is no table.

    Each separator is tried on the rows near the top. The first row with the most known roles wins, and one of them must
    be for numbers.
    """
    top = text[:_TOP_CHARACTERS]
    best = None
    roles_needed = _FEWEST_ROLES
    for separator in SEPARATORS:
        for row in islice(rows_of(top, path, separator, strict=False), _TOP_ROWS):
            roles = {usual_role(title) for title in row.cells[:_FIRST_COLUMNS]} - {None}
            if len(roles) < roles_needed or roles.isdisjoint(NUMERIC_ROLES):
                continue

            # Single spaces also cut up a sentence. So they are the last resort, and most words must be titles.
            is_mostly_titles = 2 * len(roles) > len(row.cells) + 1
            if separator == ANY_SPACE and (best is not None or not is_mostly_titles):
                continue

            best = Header(row, separator)
            roles_needed = len(roles) + 1
    return best


def _is_several_titles(cell: str) -> bool:
    """Return whether a cell holds several known titles, with another separator between them than the table's."""
    known = [part for part in STRAY_DELIMITER.split(cell) if usual_role(part)]
    return len(known) > 1
