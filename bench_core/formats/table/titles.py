"""What a column's title says: the column's role, such as `demand`, and any unit of time."""

import re
import unicodedata

NAME_ROLES = ("name", "recipient", "address", "id")  # the first that a table has names its stops
NUMERIC_ROLES = ("x", "y", "latitude", "longitude", "demand", "capacity", "ready", "due", "window", "service")
UNMODELLED = "unmodelled"  # the role of a column that states a rule which we lack

_LONGEST_TITLE = 60  # characters; a longer cell is a sentence

# The titles of each role, in lower case and without spaces or punctuation. The first role that matches counts.
_STOP = "(customer|cust|client|stop|node|location|site|order|store|shop|place|point|job|delivery)"
_WINDOW = "(timewindow|deliverywindow|window|tw|time)"
_WHEN = "(time|date|at|by|arrival|start|delivery)?"
_TITLES_BY_ROLE = {
    "id": f"{_STOP}?(id|no|nr|num|number|code|index|ref)",
    "name": f"{_STOP}?(name|label)|naam|nom|nombre|kunde",
    "recipient": f"{_STOP}|company",
    "address": "(street)?address|adresse?",
    "x": "x(coord|coordinate|pos|position)?|(coord|coordinate|pos|position)x|easting",
    "y": "y(coord|coordinate|pos|position)?|(coord|coordinate|pos|position)y|northing",
    "latitude": "lat|latitude",
    "longitude": "lon|lng|long|longitude",
    "demand": (
        "(order|delivery)?(demands?|quantity|qty|load|weight|volume|amount|size)"
        "|units|pallets|parcels|packages|boxes|crates|kg"
        "|menge|bedarf|demande|demanda"
    ),
    "ready": (
        f"(ready|earliest|early|opens?|opening|start|begin|from|notbefore){_WHEN}"
        f"|{_WINDOW}(start|begin|opens?|from|early|earliest|min)"
        "|openfrom|readyfrom|von"
    ),
    "due": (
        f"(due|latest|late|closes?|closing|end|to|until|deadline|notafter){_WHEN}"
        f"|{_WINDOW}(end|closes?|to|until|late|latest|max)"
        "|openuntil|opento|bis"
    ),
    "window": "(time|delivery)?windows?|tw|openinghours|(time)?slot",
    "service": (
        "(service|unload|unloading|dwell|handling)(time|duration)?|(stop|visit)(time|duration)|duration|servicezeit"
    ),
    "depot": "(is)?depot",
    "type": f"{_STOP}?(type|kind|role)",
    "capacity": "(vehicle|truck|van)?capacity",
    UNMODELLED: (
        "(pickups?|backhaul|collection)(demand|quantity|qty|load|amount|id|index)?"
        "|skills?|release(time|date)"
        f"|(ready|due|opens?|closes?|start|end|{_WINDOW}(start|end)?)2|{_WINDOW}2(start|end)"  # a second window
    ),
}
_PATTERN_BY_ROLE = {role: re.compile(titles) for role, titles in _TITLES_BY_ROLE.items()}

# Anything in brackets is taken for a unit, and so is a known one at the end: "Service (h)", "weight in kg", "y_km".
_UNIT = re.compile(
    r"[(\[](?P<bracketed>[^(\[]*?)[)\]]"
    r"|[\s_/]+(?:in[\s_])?(?P<trailing>kg|t|lbs?|m3|k?m|units|min|mins|minutes|h|hrs?|hours|s|secs?|seconds)$"
)
_MINUTES_BY_UNIT = {
    **dict.fromkeys(("h", "hr", "hrs", "hours"), 60.0),
    **dict.fromkeys(("min", "mins", "minutes"), 1.0),
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1 / 60),
}


def usual_role(title: str) -> str | None:
    """Return what a column of this title usually holds, such as `due` for "Latest arrival", or None if unknown."""
    if title == "#":
        return "id"
    if len(title) > _LONGEST_TITLE:
        return None

    for spelling in plain_spellings(title):
        for role, pattern in _PATTERN_BY_ROLE.items():
            if pattern.fullmatch(spelling):
                return role
    return None


def plain_spellings(title: str) -> list[str]:
    """Return a title's plain letters and digits in lower case, first with its unit and then without."""
    with_unit = unicodedata.normalize("NFKD", title).casefold()
    without_unit = _UNIT.sub("", with_unit)
    return [re.sub("[^a-z0-9]", "", text) for text in (with_unit, without_unit)]


def minutes_in_unit(title: str) -> float | None:
    """Return the minutes in the unit of time that a title names, such as 60 for "Service (h)", or None."""
    match = _UNIT.search(title.casefold())
    if match is None:
        return None
    unit = match["bracketed"] or match["trailing"] or ""
    return _MINUTES_BY_UNIT.get(unit.removeprefix("in "))
