"""Keeping the routes that made a task `invalid`, with the command that shows what is wrong with them."""

import shlex
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from bench_core.errors import InputError
from bench_core.formats.solutions import format_routes, parse_solution
from bench_core.model.problem import Problem
from bench_core.model.solution import Route
from bench_core.runner.check_command import check_arguments
from bench_core.runner.record import Record, join_notes
from bench_core.runner.store import rejected_path, write_atomically, writing

_BEFORE_COMMAND = "to see it, run: "
"""These words begin the last note of the message, and all that follows them is the command."""

_IN_PYTHON = "the record's rejected_routes has the routes, for bench_core.check"


def keep_rejected(record: Record, problem: Problem, folder: Path) -> Record:
    """Write a record's `rejected_routes` as a solution file, and return the record with the command in its message."""
    text = format_routes(problem, record.rejected_routes)
    path = folder / rejected_path(record.task)
    arguments = check_arguments(record, path, with_rules=True)
    if arguments is None or not _reads_back(text, problem, record.rejected_routes):
        return replace(record, message=join_notes(record.message, _IN_PYTHON))

    with writing(path):
        path.parent.mkdir(exist_ok=True)
    write_atomically(path, text)

    command = f"python -m bench_core check {shlex.join(arguments)}"
    return replace(record, message=join_notes(record.message, _BEFORE_COMMAND + command))


def split_message(record: Record) -> tuple[str, str]:
    """Return a message without the command that `keep_rejected` has added, and that command. It may be empty."""
    message, _, command = record.message.partition(f"; {_BEFORE_COMMAND}")
    return message, command


def _reads_back(text: str, problem: Problem, routes: list[Route]) -> bool:
    """Return whether the file holds these very routes. It cannot hold, say, a vehicle type that does not exist."""

    def used(routes: Iterable[Route]) -> Counter[Route]:
        return Counter(route for route in routes if route.visits)

    try:
        return used(parse_solution(text, problem).routes) == used(routes)
    except InputError:
        return False
