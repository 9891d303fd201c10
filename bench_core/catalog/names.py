"""These functions name instances after their files, sort the names, and tell a name's benchmark class."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

# These match names in upper case, and their group is the class.
_SOLOMON_OR_HOMBERGER = re.compile(r"((?:RC|R|C)[12])(?:\d\d|_\d+_\d+)")  # R104, R1_2_4
_CVRP = re.compile(r"([A-Z])-N\d+-K\d+")  # A-n32-k5


def names_for(paths: Sequence[Path]) -> list[str]:
    """Return each file's name without its extension. Where two would clash, folders or the extension are kept."""
    path_parts = [path.parts for path in _without_needless_extensions(paths)]

    # Each name is the last few parts of its path. Those that clash take one more, until only the root is left.
    depths = [1] * len(paths)
    while True:
        names = ["/".join(parts[-depth:]) for parts, depth in zip(path_parts, depths, strict=True)]
        counts = Counter(names)

        has_grown = False
        for index, name in enumerate(names):
            if counts[name] > 1 and depths[index] < len(path_parts[index]) - 1:
                depths[index] += 1
                has_grown = True
        if not has_grown:
            return names


def _without_needless_extensions(paths: Sequence[Path]) -> list[Path]:
    """Return the absolute paths. Each keeps its extension only if nothing else tells it from another."""
    absolute = [path.absolute() for path in paths]
    counts = Counter(path.with_suffix("") for path in absolute)

    shortened = []
    for path in absolute:
        bare = path.with_suffix("")
        shortened.append(bare if counts[bare] == 1 else path)
    return shortened


def natural_order(name: str) -> list[str | int]:
    """Return a sort key that compares digits as numbers, and so puts C1_2_2 before C1_2_10."""
    parts = re.split(r"([0-9]+)", name)  # text and digits take turns, and text comes first
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def instance_class(name: str) -> str | None:
    """Return the class that the literature averages over, or None: R1 for R104 and R1_2_4, A for A-n32-k5."""
    match = _SOLOMON_OR_HOMBERGER.fullmatch(name.upper()) or _CVRP.fullmatch(name.upper())
    return match[1] if match else None
