"""Running tasks in the command's own process, for `debug=true`. So breakpoints, profilers and `print` work.

Reports are checked as in any other run. But nothing holds a task to its time, its memory or its cores.
"""

import bdb
import copy
import itertools
import json
import pickle
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from pathlib import Path

from bench_core.errors import Unsupported, describe
from bench_core.plugin.hooks import Algorithm
from bench_core.plugin.run import Event, Run
from bench_core.runner.judge import Findings, Judge
from bench_core.runner.options import Options
from bench_core.runner.record import TIME_DIGITS, Outcome
from bench_core.runner.worker import as_json, seed_generators, solve

NO_LIMIT_ENFORCED = "debug run: no limit was enforced"


class RejectedReport(BaseException):
    """This stops a task where it makes an invalid report, so that the traceback shows that line.

    It is no `Exception`, since the algorithm must not catch it.
    """


class InProcess:
    """This stands in for a `Pool`. It runs each task as it is submitted, and `wait` then yields the findings."""

    def __init__(self, algorithm: Algorithm) -> None:
        self._algorithm = algorithm
        self._is_warm = False
        self._warm_up_failure: Outcome | None = None
        self._tickets = itertools.count()
        self._ended: list[tuple[int, Findings]] = []

    def submit(self, judge: Judge, options: Options, log: Path) -> int:
        """Run a task to its end, and return its ticket. What it prints goes to the terminal, so `log` is not made."""
        if not self._is_warm:
            self._warm_up_failure = self._warm_up()
            self._is_warm = True

        failure = self._warm_up_failure
        findings = judge.findings(failure) if failure else self._run(judge, options)

        ticket = next(self._tickets)
        self._ended.append((ticket, findings | {"log": None}))
        return ticket

    def wait(self, timeout: float) -> Iterator[tuple[int, Findings]]:
        """Yield the ticket and the findings of each task that has run. There is never anything to wait for."""
        while self._ended:
            yield self._ended.pop(0)

    def close(self) -> None:
        """Do nothing, since no process was started."""

    def _warm_up(self) -> Outcome | None:
        """Call the algorithm's `warm_up`, if it has one, and return its failure or None."""
        try:
            getattr(self._algorithm, "warm_up", lambda: None)()
        except bdb.BdbQuit:
            raise KeyboardInterrupt from None
        except Unsupported as error:
            return Outcome("unsupported", describe(error))
        except Exception as error:
            traceback.print_exc()
            return Outcome("error", f"warm_up() failed with {describe(error)}")
        return None

    def _run(self, judge: Judge, options: Options) -> Findings:
        # As in a forked process, whatever the task changes must reach neither the checker nor the next task.
        problem = pickle.loads(pickle.dumps(judge.problem))
        algorithm = _copy_of(self._algorithm)
        seed_generators(options.seed)

        lock = threading.Lock()  # the algorithm's threads take turns at the judge
        began = time.monotonic()
        cpu_before = time.process_time()

        def hear(event: Event) -> None:
            as_sent = json.loads(json.dumps(event, default=as_json))
            with lock:
                judge.hear(as_sent | {"seconds": time.monotonic() - began})
            if judge.rejection:
                raise RejectedReport(judge.rejection)

        run = Run(hear, options.seed, options.time_limit, options.memory_limit, options.threads)
        try:
            failure = solve(algorithm, problem, run, passing=(KeyboardInterrupt, bdb.BdbQuit))
        except bdb.BdbQuit:  # the user has left the debugger, and would not want it to stop at the next task
            raise KeyboardInterrupt from None
        finally:
            sys.stdout.flush()

        findings = judge.findings(failure)
        return findings | {
            "seconds": round(time.monotonic() - began, TIME_DIGITS),
            "cpu_seconds": round(time.process_time() - cpu_before, TIME_DIGITS),
        }


def _copy_of(algorithm: Algorithm) -> Algorithm:
    try:
        return copy.deepcopy(algorithm)
    except (TypeError, copy.Error):  # its warm-up has left something that cannot be copied, such as an open file
        return copy.copy(algorithm)
