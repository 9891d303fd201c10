"""Telling which records come from the same version of an algorithm, and naming each version.

A different `algorithm_version` or source is a different method. A repair after a crash is still the same one.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from bench_core.runner.record import IMPORTED, Record

_SHORT_HASH = 6  # digits: few enough for a table, and two sources seldom share them


class Version(NamedTuple):
    """An algorithm's name, the version that it states, the hash of its source, and what its user calls it."""

    algorithm: str
    stated: str
    source: str
    name: str


def version_of(record: Record) -> Version:
    """Return the version that made a record. Apply `as_repaired` first, or a repair counts as another."""
    return Version(record.algorithm, record.algorithm_version, record.code, name_of(record))


def name_of(record: Record) -> str:
    """Return a record's label, or else its algorithm's name. A debug run and unchecked numbers say so in theirs."""
    name = record.label or record.algorithm
    if record.is_unchecked:
        return f"{name} (unchecked)"
    return f"{name} (debug)" if record.is_debug else name


def as_repaired(records: Sequence[Record]) -> list[Record]:
    """Return the records, each with the hash of its source's last repair as its `code`.

    A source that was repaired in two different ways belongs to neither, since the two are different methods.
    """
    repairs: dict[Version, set[Version]] = defaultdict(set)
    for record in records:
        repair = version_of(record)
        for source in record.mends:
            repairs[repair._replace(source=source)].add(repair)

    last_repairs = {version: _last_repair(version, repairs) for version in set(map(version_of, records))}
    repaired = []
    for record in records:
        source = last_repairs[version_of(record)].source
        repaired.append(record if source == record.code else replace(record, code=source))
    return repaired


def version_names(records: Iterable[Record]) -> dict[Version, str]:
    """Return a name for each version: its label or its algorithm's, with just enough to tell it from the others."""
    versions = set(map(version_of, records))
    return {version: _name(version, versions) for version in versions}


def _name(version: Version, versions: Collection[Version]) -> str:
    with_same_name = [other for other in versions if other.name == version.name and other != version]
    namesakes = [other for other in with_same_name if other.algorithm == version.algorithm]
    other_sources = [other.source for other in namesakes if other.stated == version.stated]

    parts = []
    if len(namesakes) < len(with_same_name):  # one label for two algorithms
        parts.append(version.algorithm)
    if any(other.stated != version.stated for other in namesakes):
        parts.append(IMPORTED if version.stated == IMPORTED else f"version {version.stated or 'unstated'}")
    if other_sources:
        short = version.source[:_SHORT_HASH]
        is_ambiguous = any(source.startswith(short) for source in other_sources)
        source = version.source if is_ambiguous else short
        parts.append(f"source {source}")

    if not parts:
        return version.name
    return f"{version.name} ({', '.join(parts)})"


def _last_repair(version: Version, repairs: Mapping[Version, set[Version]]) -> Version:
    """Return the version at the end of a chain of repairs, or the version itself if there are several ends.

    If an edit was undone, the chain ends in a circle, for which its least hash stands.
    """
    ends = set()
    for repair in _with_repairs(version, repairs):
        later = _with_repairs(repair, repairs)
        is_an_end = all(repair in _with_repairs(other, repairs) for other in later)  # each later repair leads back
        if is_an_end:
            ends.add(min(later))
    return ends.pop() if len(ends) == 1 else version


def _with_repairs(version: Version, repairs: Mapping[Version, set[Version]]) -> set[Version]:
    """Return a version, its repairs, their repairs, and so on."""
    reached = {version}
    waiting = [version]
    while waiting:
        new = repairs.get(waiting.pop(), set()) - reached
        reached |= new
        waiting.extend(new)
    return reached
