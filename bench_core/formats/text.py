"""The readers share these tools for lines of text and the numbers on them."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from bench_core.errors import InputError

NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?")
MOST_CUSTOMERS = 20_000
TOO_MANY = f"there are more than {MOST_CUSTOMERS:,} customers, which is the limit"

_LARGEST = 1e100  # its square is still finite
_REMARK = re.compile(r"#|//|(?:^| )[%!;]")
_PLAIN = re.compile(r"[0-9. ]*")
_NOT_FINITE = ("nan", "inf", "infinity")
_INFINITY = re.compile(r"\+?(?:inf|infinity|\u221e)", re.IGNORECASE)
_TYPOGRAPHY = str.maketrans("\u2212\u2013", "--", "\u200e\u200f\u202a\u202c\xad")


@dataclass(frozen=True)
class Line:
    """A line of text knows its file and its number, and so can word its own errors."""

    path: Path
    number: int
    text: str

    def error(self, cause: str) -> InputError:
        """Return an error that names this file and line, for the caller to raise."""
        return InputError(self.path, self.number, cause)

    def part(self, text: str) -> "Line":
        """Return a piece of this line as a line of its own, whose errors name the same place."""
        return Line(self.path, self.number, text)

    @property
    def words(self) -> list[str]:
        """Return the words before any remark, which begins with a sign such as # or //."""
        return _REMARK.split(self.text, maxsplit=1)[0].split()

    @property
    def starts_with_number(self) -> bool:
        """Return whether the line begins with a number, whatever follows it."""
        return NUMBER.match(self.text) is not None

    @property
    def is_mostly_numbers(self) -> bool:
        """Return whether the line looks like a row of data, even a damaged one, and not like a title or a remark."""
        words = self.words
        count = sum(map(_is_meant_as_number, words))
        return 2 * count > len(words) or count > 4 + 3 * (not self.starts_with_number)

    def real(self, word: str) -> float:
        """Return a word of this line as a number. Raises `InputError` if it is none, or is too large."""
        if not NUMBER.fullmatch(word):
            advice = "; write decimals with a point" if NUMBER.fullmatch(word.replace(",", ".")) else ""
            raise self.error(f"'{word[:40]}' is not a number{advice}")
        if math.fabs(value := float(word)) > _LARGEST:
            raise self.error(f"{word[:40]} is too large")
        return value

    def whole(self, word: str) -> int:
        """Return a word of this line as a whole number, such as 3 or 3.0. Raises `InputError` if it is none."""
        if not (value := self.real(word)).is_integer():
            raise self.error(f"{word[:40]} is not a whole number")
        return int(value)

    def reals(self, *columns: str) -> list[float]:
        """Return the line's numbers. If `columns` are named, there must be one for each, and words may follow them."""
        words = self.words
        if columns and len(words) > len(columns) and not any(map(str.isdigit, words[len(columns)])):
            words = words if _is_meant_as_number(words[len(columns)]) else words[: len(columns)]
        values = self._plain(words) or [self.real(word) for word in words]
        if columns and len(values) != len(columns):
            wanted = f"{len(columns)} numbers ({', '.join(columns)})" if columns[1:] else f"one number for {columns[0]}"
            raise self.error(f"expected {wanted}, found {len(values)}")
        return values

    def lengths(self) -> list[float]:
        """Return the line's numbers as entries of a matrix, in which `inf` forbids an arc."""
        words = self.words
        return self._plain(words) or [math.inf if is_infinity(word) else self.real(word) for word in words]

    def _plain(self, words: list[str]) -> list[float]:
        """Return the numbers by a quick way that suits a large matrix, or none where `real` has to look closer."""
        try:
            values = list(map(float, words)) if _PLAIN.fullmatch(self.text) else []
        except ValueError:
            return []
        return values if max(values, default=0) <= _LARGEST else []


def lines(text: str, path: Path) -> Iterator[Line]:
    """Yield each line that is not blank, in plain characters and with single spaces between its words."""
    for number, line in enumerate(raw_lines(text), start=1):
        if words := plain_text(line).split():
            yield Line(path, number, " ".join(words))


def raw_lines(text: str) -> Iterator[str]:
    """Yield the lines as they are, one at a time, so that a reader can stop early at no cost."""
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def plain_text(text: str) -> str:
    """Return the text with wide digits, typographic minus signs and the like replaced by their ASCII forms."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)


def is_infinity(word: str) -> bool:
    """Return whether a word is `inf`, `infinity` or the sign for it, in any letter case."""
    return _INFINITY.fullmatch(word) is not None


def _is_meant_as_number(word: str) -> bool:
    is_not_finite = is_infinity(word) or word.lower().lstrip("+-") in _NOT_FINITE
    return is_not_finite or NUMBER.fullmatch(word.replace(",", ".")) is not None
