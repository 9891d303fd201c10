"""Records from any folders are sorted into comparisons, each of which holds the methods run under one set of rules."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from bench_core.analysis.missing import MISSING, with_instances, with_stand_ins, without_done
from bench_core.analysis.variants import setting_text, settings_of, swept_settings
from bench_core.analysis.versions import Version, as_repaired, version_names, version_of
from bench_core.catalog.names import natural_order
from bench_core.errors import UsageError
from bench_core.model.objective import Level, Objective, is_better, value_at
from bench_core.model.values import BestKnown
from bench_core.runner.record import Record
from bench_core.runner.store import Store


class Case(NamedTuple):
    """A case is an instance, with those rules that may differ from one instance to the next."""

    instance: str
    customers: int | None
    fingerprint: str | None
    fleet_limit: int | None
    max_trip_duration: float | None


@dataclass(frozen=True)
class Comparison:
    """A comparison holds the records of all methods under one set of rules.

    Attributes:
        tasks: `tasks[method][case]` has a record for each seed.
        swept: The settings that tell an algorithm's methods apart.
        version_names: What each version of an algorithm is called in tables.
    """

    tasks: dict[str, dict[Case, list[Record]]]
    swept: list[str] = field(default_factory=list)
    version_names: Mapping[Version, str] = field(default_factory=dict)

    @cached_property
    def records(self) -> list[Record]:
        """Return the records of all methods and cases in one list, stand-ins included."""
        return [record for cases in self.tasks.values() for records in cases.values() for record in records]

    @cached_property
    def objective(self) -> Objective:
        """Return the objective, which all the records share."""
        return self.records[0].rules.objective

    @property
    def levels(self) -> tuple[Level, ...]:
        """Return the levels of the objective, most important first."""
        return self.objective.levels

    @cached_property
    def by_case(self) -> dict[Case, list[tuple[str, Record]]]:
        """Return each case's records with their methods' names. The cases are in order of size, and then of name."""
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
        """Return the cases for which every method has a task. Only on these are the methods ranked."""
        return [case for case in self.by_case if all(case in cases for cases in self.tasks.values())]

    @cached_property
    def solvable(self) -> list[Case]:
        """Return the shared cases on which a solution is expected: all but those that are proven to have none."""
        return [case for case in self.shared if case in self.best or not self._is_infeasible(case)]

    def _is_infeasible(self, case: Case) -> bool:
        return any(
            record.status == "infeasible" or (record.best_known and record.best_known.infeasible)
            for _, record in self.by_case[case]
        )

    @cached_property
    def longest_limit(self) -> float:
        """Return the longest time limit of any task, in seconds."""
        return float(max(record.settings["time_limit"] for record in self.records))

    @cached_property
    def names(self) -> dict[Case, str]:
        """Return each case's name for a table: the instance's, with whatever tells it from others of that name."""
        namesakes, names = defaultdict(list), {}
        for case in self.by_case:
            namesakes[case.instance].append(case)
        for cases in namesakes.values():
            fields = {"customers": "{} customers", "fleet_limit": "{} vehicles", "max_trip_duration": "trips of {}"}
            differing = [name for name in fields if len({getattr(case, name) for case in cases}) > 1]
            for case in cases:
                parts = [fields[name].format(setting_text(getattr(case, name) or "any")) for name in differing]
                parts += [f"content {(case.fingerprint or 'unread')[:6]}"] * (len(cases) > 1 and not differing)
                names[case] = case.instance + f" ({', '.join(parts)})" * bool(parts)
        return names

    @cached_property
    def best(self) -> dict[Case, tuple[str, Record]]:
        """Return the method and the record with the best solution, for each case that has a solution."""
        found: dict[Case, tuple[str, Record]] = {}
        for case, entries in self.by_case.items():
            for method, record in entries:
                if record.score and (case not in found or is_better(self.levels, record.score, found[case][1].score)):
                    found[case] = (method, record)
        return found

    @cached_property
    def references(self) -> dict[Case, Any]:
        """Return what each case's gaps are taken to: the best known, else these methods' best score, else None."""
        found = {}
        for case, entries in self.by_case.items():
            published = (record.best_known for _, record in entries)
            known = next((values for values in published if value_at(values, self.objective.first) is not None), None)
            found[case] = known or (self.best[case][1].score if case in self.best else None)
        return found

    def has_best_known(self, case: Case) -> bool:
        """Return whether the case's reference is a published value, which no result in the report can move."""
        return isinstance(self.references[case], BestKnown)

    @cached_property
    def solvers(self) -> list[str]:
        """Return the methods that are judged by their solutions: all but those that gave only bounds.

        A search that finds nothing may still log its iterations. So metrics excuse a method only where no other
        method is judged by its solutions.
        """
        solvers = []
        measurers = []
        for method, cases in self.tasks.items():
            records = [record for seeds in cases.values() for record in seeds]
            statuses = {record.status for record in records}
            if any(record.score for record in records) or not statuses & {"bound", "measured"}:
                solvers.append(method)
            elif "bound" not in statuses:
                measurers.append(method)
        return [method for method in self.tasks if method in solvers or (solvers and method in measurers)]


def read_study(folders: Sequence[Path], warn: Callable[[str], None]) -> list[Comparison]:
    """Return a comparison for each set of rules in the folders. Raises UsageError if they hold no run."""
    records: list[Record] = []
    for folder in folders:
        if not (folder / "records").is_dir():
            raise UsageError(f"{folder} is not the folder of a run: it has no records/")
        store = Store(folder, warn)
        stored = [replace(record, log=record.log and str(folder / record.log)) for record in store.records()]
        records += with_stand_ins(store, stored)
    if not records:
        raise UsageError("there are no records yet")
    return comparisons(records)


def comparisons(records: Sequence[Record]) -> list[Comparison]:
    """Return a comparison for each set of rules among the records and stand-ins."""
    records = _each_task_once(as_repaired(records))
    names = version_names(records)

    groups: dict[object, dict[str | None, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for record in with_instances(records):
        rules = record.rules
        problem = (rules.name, record.problem_code, setting_text(rules.settings))
        groups[problem, rules.capacitated, rules.allow_late, rules.loading][rules.distances].append(record)
    for by_convention in groups.values():
        if None in by_convention and len(by_convention) > 1:
            unknown = by_convention.pop(None)
            next(iter(by_convention.values())).extend(unknown)
    return [_comparison(group, names) for by_convention in groups.values() for group in by_convention.values()]


def by_case(records: Iterable[Record]) -> dict[Case, list[Record]]:
    """Return one method's records, grouped by their case."""
    cases = defaultdict(list)
    for record in records:
        trips = record.rules.max_trip_duration
        cases[Case(record.instance, record.customers, record.fingerprint, record.fleet_limit, trips)].append(record)
    return dict(cases)


def _each_task_once(records: Sequence[Record]) -> list[Record]:
    """Return one record for a task that one version ran in several folders: the first that did not fail, if any."""
    by_task: dict[object, Record] = {}
    stand_ins = []
    for record in records:
        task = (record.task, version_of(record), record.threads)
        if record.status == MISSING:
            stand_ins.append(record)
        elif task not in by_task or by_task[task].failed:
            by_task[task] = record
    return without_done([*by_task.values(), *stand_ins])


def _comparison(records: list[Record], names: Mapping[Version, str]) -> Comparison:
    """Return the comparison of records under one set of rules.

    A method is a version of an algorithm, with the settings that differ between that algorithm's records.
    """
    by_algorithm = defaultdict(list)
    for record in sorted(records, key=lambda record: (record.algorithm, record.seed)):
        by_algorithm[record.algorithm].append(record)

    by_method = defaultdict(list)
    swept: dict[str, None] = {}
    for group in by_algorithm.values():
        keys = [key for key in swept_settings(group) if not key.startswith("problem.")]
        swept |= dict.fromkeys(keys)
        for record in group:
            settings = settings_of(record)
            words = [f"{key.removeprefix('algorithm.')}={setting_text(settings.get(key))}" for key in keys]
            by_method[" ".join([names[version_of(record)], *words])].append(record)

    tasks = {method: by_case(by_method[method]) for method in sorted(by_method, key=natural_order)}
    return Comparison(tasks, list(swept), names)
