"""Holding one running task to its limits."""

import os
import resource
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Literal

import psutil

from bench_core.runner import processes
from bench_core.runner.messages import Ended, Start

POLL = 0.02
_TREE_POLL = 0.1  # listing descendants reads every process of the machine
_LOG_LIMIT = 16 * 2**20


class Watch:
    """Measures a task's process tree, and kills it when it passes a limit."""

    def __init__(self, start: Start, pid: int) -> None:
        self.pid, self.ticket = pid, start.ticket
        self._began = self._listed = time.monotonic()
        self._deadline = self._began + start.time_limit + start.grace
        self._memory_limit, self._log = start.memory_limit * 2**30, Path(start.log)
        self._tree = [psutil.Process(pid)]
        self._peak, self._cpu = 0, dict[int, float]()
        self._stopped_for: Literal["time", "memory", "request"] | None = None

    def poll(self) -> None:
        now = time.monotonic()
        if now - self._listed >= _TREE_POLL:
            self._tree[1:], self._listed = processes.descendants(self.pid), now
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
        elif now > self._deadline:
            self.stop("time")

    def stop(self, why: Literal["time", "memory", "request"]) -> None:
        self._stopped_for = self._stopped_for or why
        processes.kill_tree(self.pid)

    def ended(self, status: int, usage: resource.struct_rusage) -> Ended:
        """Sum up a task that has been reaped. The kernel's peak catches a spike between two polls."""
        peak = max(self._peak, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
        return Ended(
            self.ticket,
            exit_code=os.waitstatus_to_exitcode(status),
            stopped_for="memory" if peak > self._memory_limit else self._stopped_for,
            seconds=time.monotonic() - self._began,
            cpu_seconds=max(usage.ru_utime + usage.ru_stime, sum(self._cpu.values())),
            peak_mb=peak / 2**20,
        )

    def _trim_log(self) -> None:
        """Keep the start of a log that grows without end; the task goes on appending, so its end is kept too."""
        with suppress(OSError):
            if self._log.stat().st_size > _LOG_LIMIT:
                os.truncate(self._log, _LOG_LIMIT // 16)
                with self._log.open("a", encoding="utf-8") as file:
                    file.write("\n[the log grew too long; a part is left out here]\n")
