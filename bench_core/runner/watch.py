"""The fork server holds each running task to its limits through a `Watch`."""

import os
import resource
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from bench_core.runner import affinity, processes
from bench_core.runner.messages import Ended, Start, StopReason

POLL_SECONDS = 0.02
"""The time between two looks at a task's memory and clock."""

_LISTING_SECONDS = 0.1  # between two listings of a task's descendants, which may read every process of the machine

_MIB = 2**20
_GIB = 2**30
_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024  # the bytes in one unit of `ru_maxrss`

_LONGEST_LOG = 16 * _MIB  # a longer log is cut back to its start
_LOG_START = 1 * _MIB


class _CpuReading(NamedTuple):
    """The CPU time that a task had used at some moment."""

    moment: float  # by time.monotonic()
    cpu_seconds: float


class Watch:
    """A watch measures a task's process tree, keeps it on its cores, and kills it when it passes a limit."""

    def __init__(self, start: Start, pid: int, cores: frozenset[int]) -> None:
        self.pid = pid
        self._cores = cores
        self._allowed_seconds = start.options.time_limit + start.grace
        self._allowed_bytes = start.options.memory_limit * _GIB
        self._log = Path(start.log)

        now = time.monotonic()
        self._began = now  # until `start_clock`, so that a task that hangs while it loads is stopped too
        self._listed_at = now
        self._polled_at = now

        self._tree = [psutil.Process(pid)]  # the task's process, then its descendants
        self._peak_bytes = 0
        self._cpu_by_pid: dict[int, float] = {}  # as last seen, also of processes that have ended since
        self._cpu_before_clock = 0.0
        self._last_reading: _CpuReading | None = None
        self._stopped_for: StopReason | None = None

    def start_clock(self, began: float, cpu_seconds: float) -> None:
        """Count from `began`, leaving out the time and the `cpu_seconds` that it took to load the problem."""
        self._began = began
        self._cpu_before_clock = cpu_seconds

    def poll(self) -> None:
        """Measure the tree and enforce the limits, unless that has only just been done."""
        now = time.monotonic()
        if now - self._polled_at < POLL_SECONDS / 2:  # the server also wakes for every report
            return
        self._polled_at = now

        if now - self._listed_at >= _LISTING_SECONDS:
            self._listed_at = now
            self._confine(exactly=False)
            self._trim_log()

        resident_bytes = self._measure()
        if resident_bytes > self._allowed_bytes:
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

    def busy_cores(self) -> float | None:
        """Return how many cores the tree has kept busy since the last call, on average. The first call returns None."""
        previous = self._last_reading
        reading = _CpuReading(time.monotonic(), self.cpu_seconds())
        self._last_reading = reading
        if previous is None:
            return None
        return (reading.cpu_seconds - previous.cpu_seconds) / (reading.moment - previous.moment)

    def stop(self, reason: StopReason) -> None:
        """Kill the task's whole process tree. If it is stopped twice, the first reason is kept."""
        self._stopped_for = self._stopped_for or reason
        processes.kill_tree(self.pid)

    def ended(self, ticket: int, wait_status: int, usage: resource.struct_rusage) -> Ended:
        """Return the summary of a task that has been reaped, from what `os.wait4` returned for it.

        Memory and CPU time are each the larger of two measurements. The kernel's figures catch a spike between two
        polls. The polls catch the descendants that the task never waited for.
        """
        peak_bytes = max(self._peak_bytes, usage.ru_maxrss * _MAXRSS_UNIT)
        cpu_seconds = max(usage.ru_utime + usage.ru_stime, sum(self._cpu_by_pid.values()))

        stopped_for = self._stopped_for
        if peak_bytes > self._allowed_bytes:
            stopped_for = "memory"

        return Ended(
            ticket,
            exit_code=os.waitstatus_to_exitcode(wait_status),
            stopped_for=stopped_for,
            seconds=time.monotonic() - self._began,
            cpu_seconds=max(cpu_seconds - self._cpu_before_clock, 0.0),
            peak_mb=peak_bytes / _MIB,
        )

    def _measure(self) -> int:
        """Return the bytes that the tree now holds. Note their peak, and the CPU time of each process."""
        has_descendants = len(self._tree) > 1  # without any, the kernel's CPU time at the end is enough
        resident_bytes = 0
        for process in self._tree:
            with suppress(psutil.Error):
                resident_bytes += process.memory_info().rss
                if has_descendants:
                    times = process.cpu_times()
                    self._cpu_by_pid[process.pid] = times.user + times.system

        self._peak_bytes = max(self._peak_bytes, resident_bytes)
        return resident_bytes

    def _confine(self, *, exactly: bool) -> None:
        """List the tree anew, and put back on the task's cores any thread that has left them."""
        self._tree[1:] = processes.list_descendants_quickly(self.pid)
        for process in self._tree:
            affinity.confine(process.pid, self._cores, exactly=exactly)

    def _trim_log(self) -> None:
        """Cut a log that has grown too long back to its start. The task goes on appending, so its end is kept too."""
        with suppress(OSError):
            if self._log.stat().st_size > _LONGEST_LOG:
                os.truncate(self._log, _LOG_START)
                with self._log.open("a", encoding="utf-8") as file:
                    file.write("\n[the log grew too long; a part is left out here]\n")
