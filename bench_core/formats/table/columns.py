"""This module finds a table's header and separator, and tells each column's role, such as `demand`, by its title."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Self

from bench_core.formats.table.grid import SEPARATORS, Row, rows_of

_TOP = 100  # rows, within which the header must stand
_WHO = "(customer|cust|client|stop|node|location|site|order|store|shop|place|point|job|delivery)"
_WINDOW = "(timewindow|deliverywindow|window|tw|time)"
_WHEN = "(time|date|at|by|arrival|start|delivery)?"
_TITLES = {
    "id": f"{_WHO}?(id|no|nr|num|number|code|index|ref)",
    "name": f"{_WHO}?(name|label)|naam|nom|nombre|kunde",
    "who": f"{_WHO}|company",
    "address": "(street)?address|adresse?",
    "x": "x(coord|coordinate|pos|position)?|(coord|coordinate|pos|position)x|easting",
    "y": "y(coord|coordinate|pos|position)?|(coord|coordinate|pos|position)y|northing",
    "latitude": "lat|latitude",
    "longitude": "lon|lng|long|longitude",
    "demand": "(order|delivery)?(demands?|quantity|qty|load|weight|volume|amount|size)|units|pallets|parcels|packages"
    "|boxes|crates|kg|menge|bedarf|demande|demanda",
    "ready": f"(ready|earliest|early|opens?|opening|start|begin|from|notbefore){_WHEN}|openfrom|readyfrom"
    f"|{_WINDOW}(start|begin|opens?|from|early|earliest|min)|von",
    "due": f"(due|latest|late|closes?|closing|end|to|until|deadline|notafter){_WHEN}|openuntil|opento"
    f"|{_WINDOW}(end|closes?|to|until|late|latest|max)|bis",
    "window": "(time|delivery)?windows?|tw|openinghours|(time)?slot",
    "service": "(service|unload|unloading|dwell|handling)(time|duration)?|(stop|visit)(time|duration)|duration"
    "|servicezeit",
    "depot": "(is)?depot",
    "type": f"{_WHO}?(type|kind|role)",
    "capacity": "(vehicle|truck|van)?capacity",
    "unmodelled": f"(pickups?|backhaul|collection)(demand|quantity|qty|load|amount|id|index)?"
    "|skills?|release(time|date)"
    f"|(ready|due|opens?|closes?|start|end|{_WINDOW}(start|end)?)2|{_WINDOW}2(start|end)",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _TITLES.items()}
_UNIT = re.compile(
    r"[(\[]([^(\[]*?)[)\]]"
    r"|[\s_/]+(?:in[\s_])?(kg|t|lbs?|m3|k?m|units|min|mins|minutes|h|hrs?|hours|s|secs?|seconds)$"
)
_MINUTES = {"h": 60.0, "hr": 60.0, "hrs": 60.0, "hours": 60.0, "min": 1.0, "mins": 1.0, "minutes": 1.0}
_MINUTES |= dict.fromkeys(("s", "sec", "secs", "seconds"), 1 / 60)
NAMES = ("name", "who", "address", "id")  # the first that a table has names its stops
TIMES = ("ready", "due", "window", "service")
NUMBERS = ("x", "y", "latitude", "longitude", "demand", "capacity", *TIMES)


@dataclass(frozen=True)
class Header:
    """A header is the row of column titles, with the separator that cuts the table into cells."""

    row: Row
    separator: str
    further: Sequence[str] = ()  # the names of the data that the problem in force claims

    def claiming(self, further: Sequence[str]) -> Self:
        """Return the header with the titles of a problem's further data known too. They override any usual meaning."""
        return replace(self, further=further)

    def role_of(self, title: str) -> str | None:
        """Return the role of the column with that title, or None if it is unknown. Further data comes first."""
        claimed = (name for name in self.further if name.replace("_", "") in _keys(title))
        return next(claimed, None) or role_of(title)

    def columns(self) -> dict[str, int]:
        """Return the position of each known column, by its role.

        Raises `InputError` if the titles are ambiguous, or if one asks for what the model lacks, such as pickups.
        """
        found: dict[str, int] = {}
        for place, title in enumerate(self.row.cells):
            role = self.role_of(title)
            if role is None and sum(map(bool, map(role_of, re.split("[;,|]", title)))) > 1:
                raise self.row.line.error(f"the separator is ambiguous: '{title[:40]}' has another than the rest")
            if role == "unmodelled":
                raise self.row.line.error(f"the column '{title}' is not supported; without it the problem would change")
            if role and found.setdefault(role, place) != place and role not in NAMES:
                first = self.row[found[role]]
                raise self.row.line.error(f"both '{first}' and '{title}' could be the column {role}; rename one")
        if "window" in found and found.keys() & {"ready", "due"}:
            raise self.row.line.error(f"'{self.row[found['window']]}' and another column both give the time window")
        return found


def find_header(text: str, path: Path) -> Header | None:
    """Return the header, or None if the text is no table.

    Each separator is tried on the rows near the top. The first row with the most known titles wins.
    """
    best, most = None, 1
    for separator in SEPARATORS:
        for row in islice(rows_of(text[: 10**5], path, separator, strict=False), _TOP):
            roles = set(map(role_of, row.cells[:200])) - {None}
            is_sentence = separator == " " and (best is not None or 2 * len(roles) <= len(row.cells) + 1)
            if len(roles) > most and roles & {*NUMBERS} and not is_sentence:
                best, most = Header(row, separator), len(roles)
    return best


def role_of(title: str) -> str | None:
    """Return what a column of this title usually holds, such as `due` for "Latest arrival", or None if unknown."""
    if title == "#":
        return "id"
    if len(title) > 60:
        return None
    return next((role for key in _keys(title) for role, pattern in _PATTERNS.items() if pattern.fullmatch(key)), None)


def _keys(title: str) -> list[str]:
    """Return a title's plain letters and digits, with its unit and without."""
    title = unicodedata.normalize("NFKD", title).casefold()
    return [re.sub("[^a-z0-9]", "", text) for text in (title, _UNIT.sub("", title))]


def minutes_in_unit(title: str) -> float | None:
    """Return the minutes in the unit of time that a title names, such as 60 for "Service (h)"; else None."""
    match = _UNIT.search(title.casefold())
    return _MINUTES.get((match[1] or match[2] or "").removeprefix("in ")) if match else None
