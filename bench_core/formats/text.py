"""The one way in for text: decoding, lines and numbers."""

import codecs
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from bench_core.errors import InputError

NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")

_LARGEST = 1e100  # its square is still finite
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Line:
    """A line that is not blank, which knows where it stands and so can word its own errors."""

    path: Path
    number: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(self.path, self.number, cause)

    @property
    def starts_with_number(self) -> bool:
        return NUMBER.match(self.text) is not None

    def real(self, word: str) -> float:
        if not NUMBER.fullmatch(word):
            advice = "; write decimals with a point" if NUMBER.fullmatch(word.replace(",", ".")) else ""
            raise self.error(f"'{word[:40]}' is not a number{advice}")
        if math.fabs(value := float(word)) > _LARGEST:
            raise self.error(f"{word[:40]} is too large")
        return value

    def whole(self, word: str) -> int:
        if not (value := self.real(word)).is_integer():
            raise self.error(f"{word[:40]} is not a whole number")
        return int(value)

    def reals(self, *columns: str) -> list[float]:
        """The line's numbers; exactly one for each of `columns`, if any are named."""
        values = [self.real(word) for word in self.text.split()]
        if columns and len(values) != len(columns):
            raise self.error(f"expected {len(columns)} numbers ({', '.join(columns)}), found {len(values)}")
        return values


def read_text(path: Path) -> str:
    """Return a file's text with plain line ends, whatever its encoding."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(path, None, f"cannot be read ({error.strerror})") from None
    text = _decode(data).removeprefix("\ufeff")
    if "\0" in text:
        raise InputError(path, None, "this is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\n")


def lines(text: str, path: Path) -> Iterator[Line]:
    for number, line in enumerate(text.split("\n"), start=1):
        if words := line.split():
            yield Line(path, number, " ".join(words))


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    head = data[:200]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 3:
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")  # digits and keywords are alike in every code page
