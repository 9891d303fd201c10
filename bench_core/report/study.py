"""Records from any folders, sorted into comparisons: the same rules, and the instances that the methods share."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from bench_core.catalog.names import natural_order
from bench_core.errors import UsageError
from bench_core.model.objective import LEVELS, is_better
from bench_core.report.variants import setting_text, swept_settings
from bench_core.runner.record import Record
from bench_core.runner.store import Store

MISSING: Any = "missing"  # the status of a task that was asked for and has no record


class Case(NamedTuple):
    """An instance, with the rules that may differ from one instance to the next."""

    instance: str
    customers: int | None
    fingerprint: str | None
    fleet_limit: int | None
    max_trip_duration: float | None


@dataclass(frozen=True)
class Comparison:
    """`tasks[method][case]` holds a record for each seed."""

    tasks: dict[str, dict[Case, list[Record]]]
    swept: list[str]

    @cached_property
    def records(self) -> list[Record]:
        return [record for cases in self.tasks.values() for records in cases.values() for record in records]

    @property
    def levels(self) -> tuple[str, ...]:
        return LEVELS[self.records[0].rules.name]

    @cached_property
    def by_case(self) -> dict[Case, list[tuple[str, Record]]]:
        found: dict[Case, list[tuple[str, Record]]] = defaultdict(list)
        for method, cases in self.tasks.items():
            for case, records in cases.items():
                found[case] += [(method, record) for record in records]
        return {
            case: found[case]
            for case in sorted(
                found, key=lambda own: (own.customers or 0, natural_order(own.instance), own.fleet_limit or 0)
            )
        }

    @cached_property
    def shared(self) -> list[Case]:
        return [case for case in self.by_case if all(case in cases for cases in self.tasks.values())]

    @cached_property
    def names(self) -> dict[Case, str]:
        """Each instance's name, with whatever tells it from others of that name."""
        namesakes, names = defaultdict(list), {}
        for case in self.by_case:
            namesakes[case.instance].append(case)
        for cases in namesakes.values():
            fields = {"customers": "{} customers", "fleet_limit": "{} vehicles", "max_trip_duration": "trips of {}"}
            differing = [field for field in fields if len({getattr(case, field) for case in cases}) > 1]
            for case in cases:
                parts = [fields[field].format(setting_text(getattr(case, field) or "any")) for field in differing]
                parts += [f"content {(case.fingerprint or 'unread')[:6]}"] * (len(cases) > 1 and not differing)
                names[case] = case.instance + f" ({', '.join(parts)})" * bool(parts)
        return names

    @cached_property
    def best(self) -> dict[Case, tuple[str, Record]]:
        """The best solution of any method, for each case that has one."""
        found: dict[Case, tuple[str, Record]] = {}
        for case, entries in self.by_case.items():
            for method, record in entries:
                if record.score and (case not in found or is_better(self.levels, record.score, found[case][1].score)):
                    found[case] = (method, record)
        return found

    @cached_property
    def references(self) -> dict[Case, Any]:
        """What gaps are taken to: the best known, else the best of these methods, else None."""
        found = {}
        for case, entries in self.by_case.items():
            known = next(
                (own.best_known for _, own in entries if own.best_known and not own.best_known.infeasible), None
            )
            found[case] = known or (self.best[case][1].score if case in self.best else None)
        return found

    @cached_property
    def solvers(self) -> list[str]:
        """The methods that are judged by their solutions: all but those that gave only bounds or metrics."""
        solvers = []
        for method, cases in self.tasks.items():
            records = [record for own in cases.values() for record in own]
            if any(own.score for own in records) or not any(own.status in ("bound", "measured") for own in records):
                solvers.append(method)
        return solvers


def read_study(folders: Sequence[Path], warn: Callable[[str], None]) -> list[Comparison]:
    by_task: dict[str, Record] = {}
    asked: list[Record] = []
    for folder in folders:
        if not (folder / "records").is_dir():
            raise UsageError(f"{folder} is not the folder of a run: it has no records/")
        store = Store(folder, warn)
        for record in store.records():
            if record.task not in by_task or by_task[record.task].failed:
                by_task[record.task] = replace(record, log=record.log and str(folder / record.log))
        asked += store.planned()
    records = [*by_task.values(), *_missing(list(by_task.values()), asked)]
    if not records:
        raise UsageError("there are no records yet")
    return comparisons(records)


def _missing(records: list[Record], asked: list[Record]) -> list[Record]:
    """A stand-in for each task that was asked for and has no record."""

    def identity(record: Record) -> tuple[str, str]:
        return record.slot, repr(
            [item for item in record.settings.items() if item[0].startswith(("algorithm.", "time_limit"))]
        )

    done = set(map(identity, records))
    return [
        replace(own, status=MISSING) for key, own in {identity(own): own for own in asked}.items() if key not in done
    ]


def comparisons(records: Sequence[Record]) -> list[Comparison]:
    """A task without an instance of its own, being missing or unreadable, joins the others on that name."""

    def place(record: Record) -> tuple[object, ...]:
        sizes = (record.settings.get("dataset"), record.settings.get("dataset.customers"))
        rules = record.rules
        return (
            record.instance,
            record.location,
            sizes,
            rules.name,
            rules.vehicles,
            rules.capacitated,
            rules.allow_late,
        )

    twins = defaultdict(list)
    for record in records:
        if record.fingerprint:
            twins[place(record)].append(record)
    groups: dict[object, dict[str | None, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for record in records:
        if not record.fingerprint:
            alike = (own for own in twins[place(record)] if record.rules.distances in (None, own.rules.distances))
            if twin := next(alike, None):
                fields = ("customers", "fingerprint", "rules", "fleet_limit", "best_known")
                record = replace(record, **{field: getattr(twin, field) for field in fields})
        rules = record.rules
        groups[rules.name, rules.capacitated, rules.allow_late, rules.loading][rules.distances].append(record)
    for by_convention in groups.values():
        if None in by_convention and len(by_convention) > 1:
            unknown = by_convention.pop(None)
            next(iter(by_convention.values())).extend(unknown)
    return [_comparison(own) for by_convention in groups.values() for own in by_convention.values()]


def _comparison(records: list[Record]) -> Comparison:
    by_algorithm = defaultdict(list)
    for record in sorted(records, key=lambda own: (own.algorithm, own.seed)):
        by_algorithm[record.algorithm].append(record)
    tasks: dict[str, dict[Case, list[Record]]] = defaultdict(lambda: defaultdict(list))
    swept: dict[str, None] = {}
    for algorithm, own in by_algorithm.items():
        keys = [key for key in swept_settings(own) if not key.startswith("problem.")]
        swept |= dict.fromkeys(keys)
        for record in own:
            words = [f"{key.removeprefix('algorithm.')}={setting_text(record.settings.get(key))}" for key in keys]
            case = Case(
                record.instance,
                record.customers,
                record.fingerprint,
                record.fleet_limit,
                record.rules.max_trip_duration,
            )
            tasks[" ".join([algorithm, *words])][case].append(record)
    return Comparison({method: dict(tasks[method]) for method in sorted(tasks, key=natural_order)}, list(swept))
