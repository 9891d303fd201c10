"""Saving a judged record with its files, whether we ran its task or imported its result."""

from dataclasses import replace

from bench_core.formats.solutions import format_solution
from bench_core.runner.judge import Judge
from bench_core.runner.record import Record
from bench_core.runner.rejected import keep_rejected
from bench_core.runner.store import Store, certificate_path, solution_path


def save_judged(record: Record, judge: Judge | None, store: Store) -> Record:
    """Save a record with its solution, its certificate or its rejected routes, and return it with their paths.

    There is no `judge` if the instance could not be read.
    """
    if judge is not None and record.rejected_routes:
        record = keep_rejected(record, judge.problem, store.folder)

    solution = None
    if judge is not None and judge.best is not None and record.score is not None:  # an invalid task has no score
        record = replace(record, solution=solution_path(record.task))
        solution = format_solution(judge.problem, judge.best)
    if record.rules.objective.minimises_fleet and record.bounds.vehicles and record.bounds.certificate:
        record = replace(record, certificate=certificate_path(record.task))

    store.save(record, solution)
    return record
