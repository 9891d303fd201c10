"""These functions name instances after their files, sort the names, and tell a name's benchmark class."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path


def names_for(paths: Sequence[Path]) -> list[str]:
    """Return each file's name without its extension. Where two would clash, folders or the extension are kept."""
    paths = [path.absolute() for path in paths]
    twins = Counter(path.with_suffix("") for path in paths)
    parts = [(path if twins[path.with_suffix("")] > 1 else path.with_suffix("")).parts for path in paths]
    depths = [1] * len(paths)
    while True:
        names = ["/".join(own[-depth:]) for own, depth in zip(parts, depths, strict=True)]
        counts = Counter(names)
        clashes = [i for i, name in enumerate(names) if counts[name] > 1 and depths[i] < len(parts[i]) - 1]
        if not clashes:
            return names
        for index in clashes:
            depths[index] += 1


def natural_order(name: str) -> list[str | int]:
    """Return a sort key that compares digits as numbers, and so puts C1_2_2 before C1_2_10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", name))]


def instance_class(name: str) -> str | None:
    """Return the class that the literature averages over, or None: R1 for R104 and R1_2_4, A for A-n32-k5."""
    match = re.fullmatch(r"((?:RC|R|C)[12])(?:\d\d|_\d+_\d+)|([A-Z])-N\d+-K\d+", name.upper())
    return (match[1] or match[2]) if match else None
