"""Running any program on an instance file, and reading its solutions as they appear.

A program prints a solution as in the DIMACS challenge: a line `Route #k: ...` for each route, and then a `Cost` line.
"""

import re
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bench_core import BenchError, Problem, Run, Unsupported, format_instance, parse_solution, read_solution
from bench_plugins.peers.program import Program

_PLACEHOLDER = re.compile(r"\{(instance|solution|time_limit|seed|distances|vehicles|threads)\}")
_ROUTE_LINE = re.compile(rb"\s*route\s*#?\s*(?P<number>[0-9]+)\s*:", re.IGNORECASE)
_COST_LINE = re.compile(rb"\s*cost\b", re.IGNORECASE)


class _Printed(NamedTuple):
    """What a program's output held."""

    has_routes: bool
    has_solution: bool  # routes that a `Cost` line closed


def run_program(arguments: Sequence[str], layout: str, problem: Problem, run: Run) -> None:
    """Run the command with its placeholders filled in, and report its solutions.

    A printed solution is reported as soon as its `Cost` line appears. A solution file is read once the program has
    ended. Raises `BenchError` if the program fails, or if it prints routes but never a solution that is closed by
    `Cost`.
    """
    text, suffix = _instance_text(problem, layout)
    with tempfile.TemporaryDirectory(prefix="vrptw-bench-") as folder:
        instance_file = Path(folder, f"instance{suffix}")
        instance_file.write_text(text, encoding="ascii")
        solution_file = Path(folder, "solution.sol")

        program = Program(_filled_in(arguments, instance_file, solution_file, problem, run), run)
        printed = _report_printed_solutions(program.lines(), problem, run)
        has_solution_file = _is_complete(solution_file, program)
        if has_solution_file:
            run.solution(read_solution(solution_file, problem).routes)

    if not program.has_succeeded and not program.was_stopped:
        raise BenchError(f"{arguments[0]} {program.describe_failure()}")

    has_solution = printed.has_solution or has_solution_file
    if program.has_succeeded and printed.has_routes and not has_solution:
        raise BenchError(f"{arguments[0]} printed routes, but no 'Cost' line to close them")


def _instance_text(problem: Problem, layout: str) -> tuple[str, str]:
    """Return the text of the instance file and its suffix. Raise `Unsupported` if it cannot hold the problem."""
    if problem.allow_late:
        raise Unsupported("an instance file cannot tell the program that lateness is allowed")
    if problem.instance.distance is not None and np.isinf(problem.instance.distance).any():
        raise Unsupported("an instance file has no agreed way to write an infinite arc; give it a large length instead")

    if layout != "auto":
        suffix = ".txt" if layout == "solomon" else ".vrp"
        return format_instance(problem, layout), suffix

    if problem.instance.has_time_windows:
        with suppress(Unsupported):  # Solomon's layout holds less than VRPLIB's
            return format_instance(problem, "solomon"), ".txt"
    return format_instance(problem, "vrplib"), ".vrp"


def _filled_in(
    arguments: Sequence[str], instance_file: Path, solution_file: Path, problem: Problem, run: Run
) -> list[str]:
    """Return the arguments with each placeholder replaced by its value. Any other braces stay."""
    values = {
        "instance": instance_file,
        "solution": solution_file,
        "time_limit": f"{run.time_limit:.10g}",
        "seed": run.seed,
        "distances": problem.distances,
        "vehicles": problem.vehicles,
        "threads": run.threads,
    }

    def value_of(placeholder: re.Match[str]) -> str:
        return str(values[placeholder[1]])

    return [_PLACEHOLDER.sub(value_of, word) for word in arguments]


def _report_printed_solutions(lines: Iterable[bytes], problem: Problem, run: Run) -> _Printed:
    """Report each solution among the lines as soon as it is closed, and pass over all other output."""
    route_lines: list[bytes] = []
    has_routes = False
    has_solution = False

    for line in lines:
        if route := _ROUTE_LINE.match(line):
            if int(route["number"]) == 1:  # a new solution begins, even if the last one was never closed
                route_lines = []
            route_lines.append(line)
            has_routes = True
        elif route_lines and _COST_LINE.match(line):
            text = b"\n".join(route_lines).decode(errors="replace")
            run.solution(parse_solution(text, problem, "the program's output").routes)
            route_lines = []
            has_solution = True
    return _Printed(has_routes, has_solution)


def _is_complete(solution_file: Path, program: Program) -> bool:
    """Return whether the program has written a whole solution to the file.

    A program that was cut short may have written only a part. Its file then counts only if it has a `Cost` line.
    """
    if not solution_file.is_file():
        return False

    lines = solution_file.read_bytes().strip().splitlines()
    if program.has_succeeded:
        return bool(lines)
    return any(_COST_LINE.match(line) for line in lines)
