"""A task's reports are held back on their way to its judge, so that checking takes little CPU time from any task.

Where every core runs a task, the checker has to share one. An algorithm that reports each small step would lose a
quarter of its time that way, or take it from its neighbour. So most checking waits until the task has freed its core.
"""

import json
import time
from collections import deque

from bench_core.plugin.run import Event
from bench_core.runner.judge import Judge
from bench_core.runner.relay import unstamp

_CHECKING_SHARE = 0.01  # of a running task's time; enough that an invalid solution soon stops the task
_HEAD_START = 0.05  # seconds of checking before that share applies
_MOST_WAITING_BYTES = 2 * 2**20  # this bounds the checking that is left when a task ends


class Backlog:
    """A backlog keeps one task's unchecked reports, in their order.

    The server has already stamped each with its time, so the delay changes no time in a record.

    Attributes:
        end_report: The report that says how `solve` ended. It is None until that report has been checked.
        last_stamp: The seconds of the last report that has been checked.
    """

    def __init__(self, judge: Judge) -> None:
        self.end_report: Event | None = None
        self.last_stamp = 0.0

        self._judge = judge
        self._lines: deque[bytearray] = deque()
        self._waiting_bytes = 0
        self._began = time.monotonic()
        self._checking_seconds = 0.0  # of CPU time

    def add(self, line: bytearray) -> None:
        """Take one stamped report. If too many bytes are then waiting, the oldest reports are checked at once."""
        self._lines.append(line)
        self._waiting_bytes += len(line)
        while self._waiting_bytes > _MOST_WAITING_BYTES:
            self._check_next()

    def check_some(self) -> None:
        """Check as many reports as the checker's share of the task's time allows."""
        allowed_seconds = _HEAD_START + _CHECKING_SHARE * (time.monotonic() - self._began)
        while self._lines and self._checking_seconds < allowed_seconds:
            self._check_next()

    def check_all(self) -> None:
        """Check the rest, once the task has ended."""
        while self._lines:
            self._check_next()

    def _check_next(self) -> None:
        """Pass the oldest report to the judge, with the server's stamp in place of the task's own seconds."""
        line = self._lines.popleft()
        self._waiting_bytes -= len(line)

        cpu_before = time.thread_time()
        try:
            self.last_stamp, report = unstamp(line)
            event = json.loads(report) | {"seconds": self.last_stamp}
            self._judge.hear(event)
        except (ValueError, KeyError, TypeError):
            self._judge.rejection = "a report arrived garbled; report from the task's own process alone"
        else:
            if event["kind"] == "end":
                self.end_report = event
        self._checking_seconds += time.thread_time() - cpu_before
