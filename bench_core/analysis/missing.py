"""Stand-ins for the tasks that were asked for and have no record, so that they count against their methods.

A stand-in is a record without results, made from the job's plan, whose status is `MISSING`.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from bench_core.analysis.versions import as_repaired, name_of, version_of
from bench_core.runner.options import TIME_RULE_SETTINGS
from bench_core.runner.record import NewerFormat, Record
from bench_core.runner.store import Store

MISSING: Any = "missing"  # the status of a stand-in

_LIMITS = ("time_limit", "memory_limit", *TIME_RULE_SETTINGS)
_INSTANCE_FIELDS = ("customers", "fingerprint", "rules", "fleet_limit", "best_known")


def with_stand_ins(store: Store, records: Sequence[Record]) -> list[Record]:
    """Return a folder's records, and then a stand-in for each planned task that they leave out.

    Each has the hash of its source's last repair, as `as_repaired` gives it.
    """
    planned = [replace(record, status=MISSING) for record in store.planned()]
    everything = without_spare_stand_ins(as_repaired([*records, *planned]))
    done = [record for record in everything if record.status != MISSING]
    stand_ins = [record for record in everything if record.status == MISSING]
    if not stand_ins:
        return done

    stand_ins = _without_displaced(stand_ins, done, store.folder)
    stand_ins = _under_a_source_that_ran(stand_ins, done)
    return without_spare_stand_ins([*done, *stand_ins])


def without_spare_stand_ins(records: Sequence[Record]) -> list[Record]:
    """Return the records without each stand-in whose task has a record of the same version, or an earlier stand-in."""
    kept = [record for record in records if record.status != MISSING]
    seen = set(map(_identity, kept))
    for record in records:
        if record.status == MISSING and _identity(record) not in seen:
            seen.add(_identity(record))
            kept.append(record)
    return kept


def with_instances(records: Sequence[Record]) -> list[Record]:
    """Return the records, with the facts of the instance filled in for tasks that are missing or could not read it.

    The facts come from another task on the same instance, so that the two are compared as one case.
    """
    readers_by_problem = defaultdict(list)
    for record in records:
        if record.fingerprint:
            readers_by_problem[_unread_problem(record)].append(record)

    def completed(record: Record) -> Record:
        for reader in readers_by_problem[_unread_problem(record)]:
            same_distances = record.rules.distances in (None, reader.rules.distances)
            same_trips = record.rules.max_trip_duration in (None, reader.rules.max_trip_duration)
            if same_distances and same_trips:
                facts = {field: getattr(reader, field) for field in _INSTANCE_FIELDS}
                return replace(record, **facts)
        return record

    return [record if record.fingerprint else completed(record) for record in records]


def _unread_problem(record: Record) -> tuple[object, ...]:
    """Return all that is known of a task's problem before its instance has been read."""
    dataset = (record.settings.get("dataset"), record.settings.get("dataset.customers"))
    rules = replace(record.rules, distances=None, max_trip_duration=None)  # the instance may supply these two
    return record.instance, record.location, dataset, record.problem_code, repr(rules.as_settings())


def _identity(record: Record) -> tuple[object, ...]:
    """Return what a stand-in shares with the record of its task."""
    given = record.job_settings
    settings = [(key, value) for key, value in given.items() if key.startswith(("algorithm.", *_LIMITS))]
    return record.slot, version_of(record), record.threads, repr(settings)


def _without_displaced(stand_ins: Iterable[Record], done: Iterable[Record], folder: Path) -> list[Record]:
    """Return the stand-ins without those whose tasks did run, but then gave way to another version's records."""
    version_by_slot = {record.slot: version_of(record) for record in done}
    displaced = set()
    for path in folder.glob("superseded/*.json"):
        with suppress(OSError, ValueError, NewerFormat):  # a task of which there is no sound record stays missing
            record = Record.from_json(path.read_text(encoding="utf-8"))
            if record.slot in version_by_slot and version_by_slot[record.slot] != version_of(record):
                displaced.add(_identity(record))
    return [record for record in stand_ins if _identity(record) not in displaced]


def _under_a_source_that_ran(stand_ins: Iterable[Record], done: Iterable[Record]) -> list[Record]:
    """Return the stand-ins under the source that has records, where their algorithm's version has just one.

    A planned source without any record is taken for a repair of that one. Only a record can say what its source
    mends, and a repair that was stopped early has left none.
    """
    sources_that_ran: dict[tuple[str, str, str], set[str]] = defaultdict(set)
    for record in done:
        sources_that_ran[record.algorithm, record.algorithm_version, name_of(record)].add(record.code)

    adopted = []
    for stand_in in stand_ins:
        sources = sources_that_ran[stand_in.algorithm, stand_in.algorithm_version, name_of(stand_in)]
        if len(sources) == 1:
            (source,) = sources
            adopted.append(replace(stand_in, code=source))
        else:
            adopted.append(stand_in)
    return adopted
