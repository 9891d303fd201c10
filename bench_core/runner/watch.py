"""The fork server holds each running task to its limits through a `Watch`."""

import os
import resource
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from bench_core.runner import affinity, processes
from bench_core.runner.messages import Ended, Start, StopReason

POLL = 0.02
_TREE_POLL = 0.1  # listing descendants may read every process of the machine
_LOG_LIMIT = 16 * 2**20


class Watch:
    """A watch measures a task's process tree, keeps it on its cores, and kills it when it passes a limit."""

    def __init__(self, start: Start, pid: int, cores: frozenset[int]) -> None:
        self.pid = pid
        self._cores = cores
        self._allowed_seconds = start.options.time_limit + start.grace
        self._memory_limit = start.options.memory_limit * 2**30
        self._log = Path(start.log)

        self._began = self._listed = self._polled = time.monotonic()
        self._tree = [psutil.Process(pid)]
        self._peak = 0
        self._cpu: dict[int, float] = {}
        self._cpu_before_clock = 0.0
        self._last_usage: tuple[float, float] | None = None  # when it was read, and the CPU seconds until then
        self._stopped_for: StopReason | None = None

    def start_clock(self, began: float, cpu_seconds: float) -> None:
        """Count from `began`, leaving out the time and the `cpu_seconds` that it took to load the problem."""
        self._began = began
        self._cpu_before_clock = cpu_seconds

    def poll(self) -> None:
        """Measure the tree and enforce the limits, unless that has only just been done."""
        now = time.monotonic()
        if now - self._polled < POLL / 2:  # the server also wakes for every report
            return
        self._polled = now

        if now - self._listed >= _TREE_POLL:
            self._listed = now
            self._confine(exactly=False)
            self._trim_log()

        resident = 0
        for process in self._tree:
            with suppress(psutil.Error):
                resident += process.memory_info().rss
                if len(self._tree) > 1:
                    self._cpu[process.pid] = sum(process.cpu_times()[:2])
        self._peak = max(self._peak, resident)

        if resident > self._memory_limit:
            self.stop("memory")
        elif now - self._began > self._allowed_seconds:
            self.stop("time")

    def hold_to(self, cores: frozenset[int]) -> None:
        """Move the whole tree to these cores, unless they are the ones that it has."""
        if cores != self._cores:
            self._cores = cores
            self._confine(exactly=True)

    def cpu_seconds(self) -> float:
        """Return the CPU time so far of the living tree, and of the children that it has waited for."""
        total = 0.0
        for process in self._tree:
            with suppress(psutil.Error):
                times = process.cpu_times()
                total += times.user + times.system + times.children_user + times.children_system
        return total

    def usage(self) -> float | None:
        """Return how many cores the tree has kept busy since the last call; None at the first."""
        previous = self._last_usage
        now = time.monotonic()
        cpu_seconds = self.cpu_seconds()
        self._last_usage = (now, cpu_seconds)
        if previous is None:
            return None

        then, cpu_seconds_then = previous
        return (cpu_seconds - cpu_seconds_then) / (now - then)

    def stop(self, why: StopReason) -> None:
        """Kill the task's whole process tree. If it is stopped twice, the first reason is kept."""
        self._stopped_for = self._stopped_for or why
        processes.kill_tree(self.pid)

    def ended(self, ticket: int, status: int, usage: resource.struct_rusage) -> Ended:
        """Return the summary of a task that has been reaped. The kernel's peak catches a spike between two polls."""
        peak = max(self._peak, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
        cpu_seconds = max(usage.ru_utime + usage.ru_stime, sum(self._cpu.values()))
        return Ended(
            ticket,
            exit_code=os.waitstatus_to_exitcode(status),
            stopped_for="memory" if peak > self._memory_limit else self._stopped_for,
            seconds=time.monotonic() - self._began,
            cpu_seconds=max(cpu_seconds - self._cpu_before_clock, 0.0),
            peak_mb=peak / 2**20,
        )

    def _confine(self, *, exactly: bool) -> None:
        """List the tree anew, and put back on the task's cores any thread that has left them."""
        self._tree[1:] = processes.glimpse_descendants(self.pid)
        for process in self._tree:
            affinity.confine(process.pid, self._cores, exactly=exactly)

    def _trim_log(self) -> None:
        """Keep the start of a log that grows without end; the task goes on appending, so its end is kept too."""
        with suppress(OSError):
            if self._log.stat().st_size > _LOG_LIMIT:
                os.truncate(self._log, _LOG_LIMIT // 16)
                with self._log.open("a", encoding="utf-8") as file:
                    file.write("\n[the log grew too long; a part is left out here]\n")
