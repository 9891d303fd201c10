"""This module reads numbers and times as people and spreadsheets write them in cells."""

import re
from collections.abc import Iterable

from bench_core.formats.text import NUMBER, Line, plain_text

_CLOCK = re.compile(
    r"(?:(?P<date>[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{1,4})[ T])?(?P<hours>[0-9]{1,3})"
    r"(?:(?::|h ?)(?P<minutes>[0-5][0-9])(?::(?P<seconds>[0-5][0-9])(?:[.,]0+)?)?|(?= ?[ap]))"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|h|uhr)?",
    re.IGNORECASE,
)
# A number such as 1,250, in which the mark may be a decimal one or may group thousands.
EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,' \u2019])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")
_OTHER = {".": ",", ",": "."}
_USUAL_MARK = {";": ",", ",": ".", "\t": ".", "|": ".", "  ": ".", " ": "."}


def is_clock(cell: str) -> bool:
    """Return whether a cell is written as a time on the clock, such as 8:30 or 2 pm, and not as a plain number."""
    return not cell.isdigit() and _CLOCK.fullmatch(plain_text(cell)) is not None


def is_value(cell: str) -> bool:
    """Return whether a cell is a number or a time, in any of the ways to write one."""
    cell = plain_text(cell).removeprefix("'")
    return bool(NUMBER.fullmatch(cell.replace(",", ".")) or _GROUPED.fullmatch(cell) or _CLOCK.fullmatch(cell))


class Values:
    """This reads the cells of one table. It looks at all of them first, to tell whether 1,250 means 1250 or 1.25."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        self._marks = {_decimal_mark(plain_text(cell)) for cell in cells if not cell.isdigit()} - {None}
        self._usual, self._date = _USUAL_MARK[separator], ""

    def number(self, cell: str, line: Line, column: str) -> float:
        """Return the number in a cell. Raises `InputError`, naming the `column`, if it is none or is ambiguous."""
        word = plain_text(cell).removeprefix("'")
        if match := EITHER.fullmatch(word):
            is_usual = match[1] == self._usual and not cell.startswith("'")  # which marks a spreadsheet's text
            if len(marks := self._marks or ({match[1]} if is_usual else set())) != 1:
                whole, fraction = word.replace(match[1], ""), f"{word}0"
                raise line.error(f"{column}: '{word}' is ambiguous; write {whole} or {fraction}")
            word = word if match[1] in marks else word.replace(match[1], "")
        elif match := _GROUPED.fullmatch(word):
            word = word.replace(match[1], "")
        if not NUMBER.fullmatch(word := word.replace(",", ".")):
            raise line.error(f"{column}: '{cell[:40]}' is not a number" if cell else f"{column} is empty")
        return line.real(word)

    def time(self, cell: str, line: Line, column: str, unit: float = 1.0) -> float:
        """Return a time such as 8:30 as the minutes since midnight, or a plain number times `unit`."""
        if cell.isdigit() or not (match := _CLOCK.fullmatch(plain_text(cell))):
            if ":" in cell:
                raise line.error(f"{column}: '{cell[:40]}' is not a time such as 8:30")
            return self.number(cell, line, column) * unit
        hours = int(match["hours"])
        if match["half"]:
            if not 1 <= hours <= 12:
                raise line.error(f"{column}: '{cell}' is not a time of day")
            hours = hours % 12 + 12 * (match["half"].lower() == "p")
        self._date = self._date or match["date"]
        if match["date"] and match["date"] != self._date:
            raise line.error(f"{column}: '{cell}' is not on {self._date}; write the next day's 8:30 as 32:30")
        return 60 * hours + int(match["minutes"] or 0) + int(match["seconds"] or 0) / 60


def _decimal_mark(word: str) -> str | None:
    """Return the mark that this word shows to be the decimal one, or None if it does not tell."""
    if EITHER.fullmatch(word) or word.endswith("e0"):
        return None
    if match := _GROUPED.fullmatch(word):
        return match[2] or _OTHER.get(match[1])
    return next((mark for mark in ".," if mark in word and NUMBER.fullmatch(word.replace(",", "."))), None)
