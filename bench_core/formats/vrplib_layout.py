"""The layout of a VRPLIB file: `KEY : value` lines, and sections of rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bench_core.errors import InputError
from bench_core.formats.text import Line, lines
from bench_core.model.numbers import Floats

_KEY = re.compile(r"([A-Za-z][A-Za-z0-9_]*) ?: ?(.*)")
_SECTION = re.compile(r"([A-Za-z_]+_SECTION)\b ?:? ?(.*)", re.IGNORECASE)


@dataclass
class Section:
    name: str
    heading: Line
    rows: list[Line] = field(default_factory=list)

    def by_number(self, size: int, what: str, columns: Sequence[str]) -> tuple[Floats, list[Line]]:
        """The values of rows numbered 1 to `size`, in that order whatever the file's, with their lines."""
        found: dict[int, Line] = {}
        for row in self.rows:
            number = row.whole(row.text.split()[0])
            if not 1 <= number <= size:
                key = "DIMENSION" if what == "node" else "VEHICLES"
                raise row.error(f"{what} {number} is outside 1 to {size}, the file's {key}")
            if found.setdefault(number, row) is not row:
                raise row.error(f"{what} {number} is listed twice, first on line {found[number].number}")
        if len(found) < size:
            missing = next(number for number in range(1, size + 1) if number not in found)
            last = self.rows[-1] if self.rows else self.heading
            raise last.error(f"{self.name} ends after {len(found)} of {size} rows; {what} {missing} is missing")
        ordered = [found[number] for number in range(1, size + 1)]
        return np.array([row.reals(what, *columns)[1:] for row in ordered]), ordered


class Layout:
    """A file cut into its keys and sections. A key's line holds its value alone."""

    def __init__(self, text: str, path: Path) -> None:
        self.keys: dict[str, Line] = {}
        self.sections: dict[str, Section] = {}
        self.last = Line(path, 1, "")
        section: Section | None = None
        for line in lines(text, path):
            self.last = line
            if line.text.upper() == "EOF":
                break
            if match := _SECTION.fullmatch(line.text):
                section = self._add_section(match[1].upper(), line)
                if match[2]:
                    section.rows.append(Line(path, line.number, match[2]))
            elif match := _KEY.fullmatch(line.text):
                self._add_key(match[1].upper(), Line(path, line.number, match[2]))
                section = None
            elif line.text.startswith("#"):
                continue
            elif section is not None:
                section.rows.append(line)
            elif self.keys and line.starts_with_number:
                raise line.error("these numbers belong to no section")

    def word(self, key: str) -> str | None:
        return self.keys[key].text.strip('"').upper() if key in self.keys else None

    def real(self, key: str, default: float) -> float:
        return self.keys[key].real(self.keys[key].text) if key in self.keys else default

    def count(self, key: str) -> int | None:
        if (line := self.keys.get(key)) is None:
            return None
        if (value := line.whole(line.text)) < 1:
            raise line.error(f"{key} must be at least 1, not {value}")
        return value

    def missing(self, name: str) -> InputError:
        return self.last.error(f"the file ends without {name}")

    def _add_section(self, name: str, line: Line) -> Section:
        if name in self.sections:
            raise line.error(f"{name} appears twice")
        self.sections[name] = Section(name, line)
        return self.sections[name]

    def _add_key(self, key: str, value: Line) -> None:
        first = self.keys.setdefault(key, value)
        if first.text != value.text and key not in ("COMMENT", "NAME"):
            raise value.error(f"{key} is given twice, first on line {first.number}")
