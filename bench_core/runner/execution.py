"""A job is run instance by instance. Each task keeps its old record, is settled at once, or goes to a worker."""

import math
import sys
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path

from bench_core.catalog.posing import pose
from bench_core.catalog.problems import STANDARD_PROBLEMS
from bench_core.catalog.selection import Selection, select
from bench_core.errors import BenchError, UsageError
from bench_core.formats.solutions import format_solution
from bench_core.model.definition import DefinitionError
from bench_core.model.instance import Instance
from bench_core.model.problem import Problem
from bench_core.model.rules import Rules, problem_named
from bench_core.plugin import settings
from bench_core.plugin.hooks import Download, Entry
from bench_core.progress import Progress
from bench_core.runner import provenance
from bench_core.runner.cores import Cores
from bench_core.runner.job import Job
from bench_core.runner.judge import Judge
from bench_core.runner.pool import Findings, Pool
from bench_core.runner.record import Record
from bench_core.runner.resume import Resume
from bench_core.runner.shortcuts import without_worker
from bench_core.runner.source import source_of
from bench_core.runner.store import Store, certificate_path, digest, log_path, solution_path, task_name, writing

_PATIENCE = 0.1  # seconds between tries for a core that another job of the sweep holds


@dataclass
class Tally:
    """A tally lists the tasks that a command has reached so far, and counts those whose old record was `kept`."""

    tasks: list[str] = field(default_factory=list)
    kept: int = 0
    total_gap: float = 0.0  # in percent; infinite if a task failed or has none

    def count_gap(self, record: Record) -> None:
        """Add a task's gap to the total. A task that failed or has no gap makes the total infinite."""
        self.total_gap += math.inf if record.failed or record.gap_percent is None else record.gap_percent


def execute(job: Job, store: Store, progress: Progress, tally: Tally, cores: Cores) -> None:
    """Run those of a job's tasks whose records are missing, failed or stale. Each record is saved as its task ends."""
    selection = select(job.dataset, job.chosen)
    selection.fetch(progress)
    execution = _Execution(job, selection, store, progress)
    store.create()
    with progress.stage(job.algorithm.name, len(selection.entries)) as advance:
        execution.run(tally, cores, advance)


class _Execution:
    """One job while it runs. `template` is a record with the fields that all its tasks share."""

    def __init__(self, job: Job, selection: Selection, store: Store, progress: Progress) -> None:
        self.job = job
        self.store = store
        self.rules = job.rules_for(selection)
        self.selection = replace(selection, problem=self.rules.name)
        _refuse_unposable(self.selection, self.rules)

        cls = type(job.algorithm)
        source = source_of(cls)
        if source.blind_spots:
            progress.warn(
                f"{job.algorithm.name} loads code that it does not name ({source.blind_spots[0]}), so an edit outside "
                "its own package may go unnoticed. Use an import statement, or give it a new `version` after each edit"
            )
        self.template = Record(
            task="",
            slot="",
            algorithm=job.algorithm.name,
            algorithm_version=provenance.algorithm_version(job.algorithm),
            code=source.hash,
            instance="",
            customers=None,
            fingerprint=None,
            location="",
            rules=self.rules,
            problem_code=_problem_code(self.rules),
            seed=job.options.seed,
            settings=job.settings(),
            status="no_result",
            command=sys.orig_argv[1:],
            versions=provenance.versions(cls),
            machine=provenance.machine(),
        )
        self.resume = Resume(store, job.algorithm.name, self.template.code, progress)

    def run(self, tally: Tally, cores: Cores, advance: Callable[[], None]) -> None:
        running: dict[int, tuple[Record, Judge]] = {}

        def collect() -> None:
            for ticket, findings in pool.wait(_PATIENCE):
                cores.release()
                tally.count_gap(self._save(*running.pop(ticket), findings))
                advance()

        self.store.save_plan(self.template, places := list(map(self._place, self.selection.entries)))
        with closing(cores), closing(Pool(self.job.algorithm)) as pool:
            for entry, (_, location, slot) in zip(self.selection.entries, places, strict=True):
                record, problem = self._task(entry, location, slot)
                tally.tasks.append(record.task)
                if (done := self.resume.kept(record.task)) is not None:
                    tally.kept += 1
                elif problem is None:
                    done = self._save(record, None, {})
                elif (findings := without_worker(self.job.algorithm, judge := Judge(problem))) is not None:
                    done = self._save(record, judge, findings)
                else:
                    while not cores.acquire():
                        collect()
                    log = log_path(record.task)
                    with writing(self.store.folder / log):
                        ticket = pool.submit(judge, self.job.options, self.store.folder / log)
                    running[ticket] = (replace(record, log=log), judge)
                    continue
                tally.count_gap(done)
                advance()
            while running:
                collect()
        self.resume.warn_of_older_code()

    def _place(self, entry: Entry) -> tuple[str, str, str]:
        """Return the instance's name and location, and the task's slot in the table.

        The slot leaves out the algorithm's settings and the limits, so a run with other ones displaces the old record.
        """
        job, location = self.job, _location(entry)
        sizes = (entry.customers, job.chosen.customers)
        return (
            entry.name,
            location,
            digest(job.algorithm.name, self.rules.as_settings(), entry.name, location, sizes, job.options.seed),
        )

    def _task(self, entry: Entry, location: str, slot: str) -> tuple[Record, Problem | None]:
        """Return the task's record so far, and its problem. Without a problem, the record says what went wrong."""
        job, options = self.job, self.job.options
        record = replace(self.template, instance=entry.name, location=location)
        problem = None
        try:
            instance = self.selection.load(entry)
            problem = pose(instance, self.rules)
        except (BenchError, DefinitionError) as error:
            record = replace(record, status="error", message=str(error))
        if problem is not None:
            record = replace(
                record,
                customers=len(problem.customers),
                fingerprint=problem.instance.fingerprint,
                names=list(problem.instance.names or ()),
                rules=problem.rules,
                fleet_limit=problem.fleet_limit,
            )
        conditions: list[object] = [options.seed, options.time_limit, options.memory_limit]
        if options.threads != 1:  # a task on one core is the same as one whose record has no such setting
            conditions.append(options.threads)
        if record.problem_code:
            conditions.append(record.problem_code)
        identity = digest(
            (entry.name, record.fingerprint or slot),
            (record.rules.as_settings(), record.fleet_limit),
            (record.algorithm, record.algorithm_version, settings.values(job.algorithm)),
            conditions,
        )
        return replace(record, task=task_name(record.algorithm, entry.name, record.seed, identity), slot=slot), problem

    def _save(self, record: Record, judge: Judge | None, findings: Findings) -> Record:
        finished = datetime.now(UTC).isoformat(timespec="seconds")
        record = replace(record, finished=finished, mends=self.resume.mends, **findings)
        if record.used_more_cores:
            record = replace(record, message="; ".join(filter(None, (record.message, _excess_of_cores(record)))))
        solution = None
        if judge is not None and judge.best is not None and record.score is not None:
            record = replace(record, solution=solution_path(record.task))
            solution = format_solution(judge.problem, judge.best)
        if record.rules.objective.minimises_fleet and record.bounds.vehicles and record.bounds.certificate:
            record = replace(record, certificate=certificate_path(record.task))
        self.store.save(record, solution)
        return record


def _refuse_unposable(selection: Selection, rules: Rules) -> None:
    """Raise a `UsageError` before anything runs, if the rules go with none of the instances.

    With trips every instance is tried, since each may need a limit that only the user can give.
    """
    refusals = []
    for instance in selection.readable():
        try:
            pose(instance, rules)
        except DefinitionError:  # its task will say so
            continue
        except UsageError as refusal:
            if rules.has_trips:
                raise
            refusals.append(refusal)
        else:
            if not rules.has_trips:
                return
    if refusals:
        raise refusals[0]


def _problem_code(rules: Rules) -> str:
    """Return a hash of a plugin problem's source, so that an edit to its rules runs its tasks again."""
    if rules.name in STANDARD_PROBLEMS:
        return ""
    # Its package's `__init__` imports the algorithms too, and an edit to one of those makes no other problem.
    return source_of(problem_named(rules.name), with_parents=False).hash


def _excess_of_cores(record: Record) -> str:
    took = f"{record.cpu_seconds:.1f} s of CPU time in {record.seconds:.1f} s"
    return f"it used more cores than threads={record.threads} allows: {took}"


def _location(entry: Entry) -> str:
    if isinstance(entry.origin, Download):
        return entry.origin.url
    return "" if isinstance(entry.origin, Instance) else str(Path(entry.origin).resolve())
