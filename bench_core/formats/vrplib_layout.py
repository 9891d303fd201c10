"""A VRPLIB file is laid out as `KEY : value` lines and sections of rows."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bench_core.errors import InputError
from bench_core.formats.text import MOST_CUSTOMERS, TOO_MANY, Line, lines
from bench_core.model.numbers import Floats

KEYS = {  # those that bear on the problem
    *("TYPE", "DIMENSION", "CAPACITY", "DISTANCE", "SCALE", "SERVICE_TIME", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"),
    *("VEHICLES", "VEHICLES_FIXED_COST", "VEHICLES_UNIT_DISTANCE_COST", "VEHICLES_MAX_DURATION", "VEHICLES_DEPOT"),
}
_KEY = re.compile(r"([A-Za-z][A-Za-z0-9_]*) ?[:=] ?(.*)")
_BARE_KEY = re.compile(  # without a colon
    r"(DIMENSION|CAPACITY|DISTANCE|SCALE|VEHICLES|SERVICE[ _]TIME|(?:EDGE|VEHICLES)_\w+) ?:? ?"
    r"((?<=_TYPE )\w+|(?<=_FORMAT )\w+|[0-9].*)",
    re.IGNORECASE,
)
_SECTION = re.compile(r"([A-Za-z_][A-Za-z0-9_]*_SECTION)\b ?:? ?(.*)", re.IGNORECASE)


@dataclass
class Section:
    """A section is a heading, such as DEMAND_SECTION, with the rows of numbers below it."""

    name: str
    heading: Line
    rows: list[Line] = field(default_factory=list)

    def by_number(self, size: int, what: str, columns: Sequence[str], first: int = 1) -> tuple[Floats, list[Line]]:
        """Return the values and the lines of `size` numbered rows, in the order of their numbers from `first`.

        `what` is "node" or "vehicle", and `columns` names the values after the number. Raises `InputError` for a row
        that is missing, repeated or out of range.
        """
        found: dict[int, Line] = {}
        numbers = range(first, first + size)
        for row in self.rows:
            number = row.whole(row.words[0])
            if number not in numbers:
                key = "DIMENSION" if what == "node" else "VEHICLES"
                raise row.error(f"{what} {number} is outside {first} to {numbers[-1]}, the file's {key}")
            if found.setdefault(number, row) is not row:
                raise row.error(f"{what} {number} is listed twice, first on line {found[number].number}")
        if len(found) < size:
            missing = next(number for number in numbers if number not in found)
            last = self.rows[-1] if self.rows else self.heading
            raise last.error(f"{self.name} ends after {len(found)} of {size} rows; {what} {missing} is missing")
        ordered = [found[number] for number in numbers]
        return np.array([row.reals(what, *columns)[1:] for row in ordered]), ordered


class Layout:
    """A layout is a file cut into its keys and sections. The line that is kept for a key holds only its value.

    If `is_limited`, too large a DIMENSION is refused at once. The `further_keys`, like our own, may not be given twice
    with different values.
    """

    def __init__(self, text: str, path: Path, *, is_limited: bool = True, further_keys: Collection[str] = ()) -> None:
        self._binding_keys = {*KEYS, *further_keys}
        self.keys: dict[str, Line] = {}
        self.sections: dict[str, Section] = {}
        self.last, self.is_closed = Line(path, 1, ""), False  # by EOF
        section: Section | None = None
        for line in lines(text, path):
            self.last = line
            if section is not None and line.starts_with_number:
                section.rows.append(line)
            elif [word.upper() for word in line.words] == ["EOF"]:
                self.is_closed = True
                break
            elif match := _SECTION.fullmatch(line.text):
                section = self._add_section(match[1].upper(), line)
                section.rows += [line.part(match[2])] * line.part(match[2]).starts_with_number
            elif match := _BARE_KEY.fullmatch(line.text) or _KEY.fullmatch(line.text):
                self._add_key(key := match[1].upper().replace(" ", "_"), line.part(match[2]))
                if is_limited and key == "DIMENSION" and (self.count(key) or 0) > MOST_CUSTOMERS + 1:
                    raise line.error(f"by its DIMENSION, {TOO_MANY}")
            elif line.is_mostly_numbers or (section and len(line.words) == 1 and any(map(str.isdigit, line.words[0]))):
                if section is not None:
                    section.rows.append(line)
                elif self.keys:
                    raise line.error("these numbers belong to no section")

    def word(self, key: str) -> str | None:
        """Return the first word of a key's value, in upper case and without quotes, or None if there is none."""
        words = self.keys[key].words if key in self.keys else None
        return words[0].strip("\"'").upper() if words else None

    def real(self, key: str, default: float) -> float:
        """Return a key's value as a number, or the default if the file lacks the key."""
        return self.keys[key].reals(key)[0] if key in self.keys else default

    def count(self, key: str) -> int | None:
        """Return a key's value, which must be a whole number from 1 up, or None if the file lacks the key."""
        if (line := self.keys.get(key)) is None:
            return None
        if (value := line.whole(repr(self.real(key, 0)))) < 1:
            raise line.error(f"{key} must be at least 1, not {value}")
        return value

    def missing(self, name: str) -> InputError:
        """Return the error for a key or a section that the file lacks. It points at the last line."""
        return self.last.error(f"the file ends without {name}")

    def _add_section(self, name: str, line: Line) -> Section:
        if name in self.sections:
            raise line.error(f"{name} appears twice")
        self.sections[name] = Section(name, line)
        return self.sections[name]

    def _add_key(self, key: str, value: Line) -> None:
        first = self.keys.setdefault(key, value)
        if first.text != value.text and key in self._binding_keys:
            raise value.error(f"{key} is given twice, first on line {first.number}")
