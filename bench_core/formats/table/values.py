"""Reading numbers and times as people and spreadsheets write them in cells."""

import re
from collections.abc import Iterable

from bench_core.formats.text import NUMBER, Line, excerpt, is_number_with_point_or_comma, plain_text

# A number such as 1,250, in which the mark may be a decimal one or may group thousands.
AMBIGUOUS_NUMBER = re.compile(r"[+-]?[1-9][0-9]{0,2}(?P<mark>[.,])[0-9]{3}")

# A workbook knows which cells are numbers, and only the others can have a thousands mark. Its text keeps them apart.
TEXT_PREFIX = "'"  # before an ambiguous number that was typed as text
EXACT_SUFFIX = "e0"  # after a true number, whose point says nothing of how the user writes decimals

_GROUPED_NUMBER = re.compile(
    r"[+-]?[1-9][0-9]{0,2}"
    r"(?P<thousands>[.,' \u2019])[0-9]{3}(?:(?P=thousands)[0-9]{3})*"
    r"(?:(?!(?P=thousands))(?P<decimal>[.,])[0-9]+)?"
)
_OTHER_MARK = {".": ",", ",": "."}

_CLOCK = re.compile(
    r"(?:(?P<date>[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{1,4})[ T])?"
    r"(?P<hours>[0-9]{1,3})"
    r"(?:(?::|h ?)(?P<minutes>[0-5][0-9])(?::(?P<seconds>[0-5][0-9])(?:[.,]0+)?)?"  # :30, h30 or :30:15,
    r"|(?= ?[ap]))"  # or only the hours, before am or pm
    r" ?(?:(?P<half_day>[ap])\.? ?m\.?|h|uhr)?",
    re.IGNORECASE,
)


def is_clock(cell: str) -> bool:
    """Return whether a cell is written as a time on the clock, such as 8:30 or 2 pm, and not as a plain number."""
    return _match_clock(cell) is not None


def is_value(cell: str) -> bool:
    """Return whether a cell is a number or a time, in any of the ways to write one."""
    word = plain_text(cell).removeprefix(TEXT_PREFIX)
    return bool(is_number_with_point_or_comma(word) or _GROUPED_NUMBER.fullmatch(word) or _CLOCK.fullmatch(word))


class CellReader:
    """The reader of one table's cells. It looks at all of them first, to tell whether 1,250 means 1250 or 1.25."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        marks = {_decimal_mark(plain_text(cell)) for cell in cells if not cell.isdigit()}
        self._decimal_marks = marks - {None}
        self._usual_decimal_mark = "," if separator == ";" else "."
        self._date: str | None = None  # the first that a time has named

    def number(self, cell: str, line: Line, column: str) -> float:
        """Return the number in a cell. Raises `InputError`, naming the `column`, if it is none or is ambiguous."""
        if not cell:
            raise line.error(f"{column} is empty")

        word = plain_text(cell).removeprefix(TEXT_PREFIX)
        if ambiguous := AMBIGUOUS_NUMBER.fullmatch(word):
            mark = ambiguous["mark"]
            without_mark = word.replace(mark, "")
            decimal_mark = self._decimal_mark_for(cell, mark)
            if decimal_mark is None:
                raise line.error(f"{column}: '{word}' is ambiguous; write {without_mark} or {word}0")
            if mark != decimal_mark:
                word = without_mark
        elif grouped := _GROUPED_NUMBER.fullmatch(word):
            word = word.replace(grouped["thousands"], "")

        word = word.replace(",", ".")
        if not NUMBER.fullmatch(word):
            raise line.error(f"{column}: '{excerpt(cell)}' is not a number")
        return line.real(word)

    def time(self, cell: str, line: Line, column: str, unit: float = 1.0) -> float:
        """Return a time such as 8:30 as the minutes since midnight, or a plain number times `unit`."""
        clock = _match_clock(cell)
        if clock is None:
            if ":" in cell:
                raise line.error(f"{column}: '{excerpt(cell)}' is not a time such as 8:30")
            return self.number(cell, line, column) * unit

        hours = int(clock["hours"])
        if clock["half_day"]:
            if not 1 <= hours <= 12:
                raise line.error(f"{column}: '{cell}' is not a time of day")
            hours %= 12
            if clock["half_day"].lower() == "p":
                hours += 12

        if date := clock["date"]:
            self._date = self._date or date
            if date != self._date:
                raise line.error(f"{column}: '{cell}' is not on {self._date}; write the next day's 8:30 as 32:30")

        minutes = int(clock["minutes"] or 0)
        seconds = int(clock["seconds"] or 0)
        return 60 * hours + minutes + seconds / 60

    def _decimal_mark_for(self, cell: str, mark: str) -> str | None:
        """Return the decimal mark by which to read an ambiguous cell that has this `mark`, or None if that is unclear.

        The table's other numbers decide, if they agree. If they show nothing, the mark must be the one that is usual
        with the table's separator. A workbook has no separator, so its text is then always unclear.
        """
        if len(self._decimal_marks) == 1:
            return next(iter(self._decimal_marks))

        is_usual = mark == self._usual_decimal_mark and not cell.startswith(TEXT_PREFIX)
        if not self._decimal_marks and is_usual:
            return mark
        return None


def _match_clock(cell: str) -> re.Match[str] | None:
    if cell.isdigit():  # most cells are, and this is quick
        return None
    return _CLOCK.fullmatch(plain_text(cell))


def _decimal_mark(word: str) -> str | None:
    """Return the mark that this word shows to be the decimal one, or None if it does not tell."""
    if AMBIGUOUS_NUMBER.fullmatch(word) or word.endswith(EXACT_SUFFIX):
        return None
    if grouped := _GROUPED_NUMBER.fullmatch(word):
        return grouped["decimal"] or _OTHER_MARK.get(grouped["thousands"])

    for mark in ".,":
        if mark in word and is_number_with_point_or_comma(word):
            return mark
    return None
