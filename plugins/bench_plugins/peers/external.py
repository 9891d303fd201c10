"""Running any program on an instance file, and reading its solutions as they appear."""

import os
import pty
import re
import select
import signal
import subprocess
import sys
import tempfile
import tty
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from bench_core import BenchError, Problem, Run, Unsupported, format_instance, parse_solution, read_solution

_PLACEHOLDER = re.compile(r"\{(instance|solution|time_limit|seed|distances|vehicles|threads)\}")
_ROUTE = re.compile(rb"\s*route\s*#?\s*([0-9]+)\s*:", re.IGNORECASE)
_COST = re.compile(rb"\s*cost\b", re.IGNORECASE)
_LAST_WORDS = 0.3  # seconds from SIGTERM to SIGKILL
_LONGEST_LINE = 2**20


def run_program(arguments: Sequence[str], layout: str, problem: Problem, run: Run) -> None:
    """Run the command with its placeholders filled in, and report its solutions.

    A printed solution is reported as soon as its `Cost` line appears. A solution file is read once the program has
    ended. Raises `BenchError` if the program fails, or if it prints routes but never a solution that is closed by
    `Cost`.
    """
    text, suffix = _instance_text(problem, layout)
    with tempfile.TemporaryDirectory(prefix="vrptw-bench-") as folder:
        instance, solution = Path(folder, f"instance{suffix}"), Path(folder, "solution.sol")
        instance.write_text(text, encoding="ascii")
        values = {"instance": instance, "solution": solution, "time_limit": f"{run.time_limit:.10g}", "seed": run.seed}
        values |= {"distances": problem.distances, "vehicles": problem.vehicles, "threads": run.threads}
        program = _Program([_PLACEHOLDER.sub(lambda match: str(values[match[1]]), word) for word in arguments], run)
        routes: list[bytes] = []
        reported = False
        for line in program.lines():
            if match := _ROUTE.match(line):
                routes = [line] if int(match[1]) == 1 else [*routes, line]
            elif routes and _COST.match(line):
                found = parse_solution(b"\n".join(routes).decode(errors="replace"), problem, "the program's output")
                run.solution(found.routes)
                routes, reported = [], True
        content = solution.read_bytes().strip() if solution.is_file() else b""
        # A program that was cut short may have written only a part; its Cost line shows that it has not.
        if content and (program.ended_well or any(map(_COST.match, content.splitlines()))):
            run.solution(read_solution(solution, problem).routes)
            reported = True
    if not program.ended_well and not program.was_stopped:
        code = program.process.returncode
        ending = f"exited with status {code}" if code > 0 else f"was killed ({signal.strsignal(-code)})"
        raise BenchError(f"{arguments[0]} {ending}")
    if routes and not reported and program.ended_well:
        raise BenchError(f"{arguments[0]} printed routes, but no 'Cost' line to close them")


def _instance_text(problem: Problem, layout: str) -> tuple[str, str]:
    """Return the text of the instance file and its suffix. Raise `Unsupported` if it cannot hold the problem."""
    if problem.allow_late:
        raise Unsupported("an instance file cannot tell the program that lateness is allowed")
    if problem.instance.distance is not None and np.isinf(problem.instance.distance).any():
        raise Unsupported("an instance file has no agreed way to write an infinite arc; give it a large length instead")
    if layout == "auto" and problem.instance.has_time_windows:
        try:
            return format_instance(problem, "solomon"), ".txt"
        except Unsupported:
            pass
    return format_instance(problem, "vrplib" if layout == "auto" else layout), ".txt" if layout == "solomon" else ".vrp"


class _Program:
    """A running program, which is stopped at the time limit. `was_stopped` says whether that happened.

    Its output goes to a pseudo-terminal, because most programs hold their lines back when they write to a pipe.
    """

    def __init__(self, arguments: Sequence[str], run: Run) -> None:
        print("Running", arguments, flush=True)
        self._run, self.was_stopped = run, False
        self._output, terminal = pty.openpty()
        tty.setraw(terminal)
        try:
            self.process = subprocess.Popen(arguments, stdin=subprocess.DEVNULL, stdout=terminal)
        except OSError as error:
            raise BenchError(f"{arguments[0]} cannot be started: {error.strerror}") from None
        finally:
            os.close(terminal)

    @property
    def ended_well(self) -> bool:
        """Return whether the program has exited with status 0."""
        return self.process.returncode == 0

    def lines(self) -> Iterator[bytes]:
        """Yield each line of output as it comes, and copy it to the log, until the program ends or is stopped."""
        unread = b""
        while (data := self._read()) is not None:
            sys.stdout.buffer.write(data)
            *complete, unread = (unread[-_LONGEST_LINE:] + data).split(b"\n")
            yield from complete
        os.close(self._output)
        yield unread

    def _read(self) -> bytes | None:
        """Return the next output, which is empty if none came in a brief wait, or None at the end.

        It also enforces the time limit, by SIGTERM and then SIGKILL.
        """
        overtime = self._run.elapsed() - self._run.time_limit
        has_ended = self.process.poll() is not None
        if overtime > _LAST_WORDS:
            self.was_stopped |= not has_ended
            self.process.kill()
            self.process.wait()
            return None
        if overtime > 0 and not self.was_stopped and not has_ended:
            self.was_stopped = True
            self.process.terminate()
        if select.select([self._output], [], [], 0.02)[0]:
            try:
                if data := os.read(self._output, 2**16):
                    return data
            except OSError:  # on Linux, the end of a terminal's output
                pass
            select.select([], [], [], 0 if has_ended else 0.002)
        return None if has_ended else b""
