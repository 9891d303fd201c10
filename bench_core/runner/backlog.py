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

_SHARE = 0.01  # of a running task's time, for checking; enough that an invalid solution soon stops it
_HEAD_START = 0.05  # seconds of checking before that share applies
_MOST_BYTES = 2 * 2**20  # that may wait; it bounds the checking that is left when a task ends


class Backlog:
    """A backlog keeps one task's unchecked reports, in their order.

    The server has already stamped each with its time, so the delay changes no time in a record.
    """

    def __init__(self, judge: Judge) -> None:
        self.end: Event | None = None  # the task's last report, once the judge has heard it
        self.last_stamp = 0.0
        self._judge = judge
        self._lines: deque[bytearray] = deque()
        self._bytes = 0
        self._began = time.monotonic()
        self._spent = 0.0

    def add(self, line: bytearray) -> None:
        """Take one stamped report. If too many bytes are then waiting, the judge hears the oldest at once."""
        self._lines.append(line)
        self._bytes += len(line)
        while self._bytes > _MOST_BYTES:
            self._hear_next()

    def hear_some(self) -> None:
        """Let the judge hear as many reports as the checker's share of the task's time allows."""
        allowance = _HEAD_START + _SHARE * (time.monotonic() - self._began)
        while self._lines and self._spent < allowance:
            self._hear_next()

    def hear_all(self) -> None:
        """Let the judge hear the rest, once the task has ended."""
        while self._lines:
            self._hear_next()

    def _hear_next(self) -> None:
        line = self._lines.popleft()
        self._bytes -= len(line)
        began = time.thread_time()
        try:
            self.last_stamp, report = unstamp(line)
            event = json.loads(report) | {"seconds": self.last_stamp}
            self._judge.hear(event)
        except (ValueError, KeyError, TypeError):
            self._judge.rejection = "a report arrived garbled; report from the task's own process alone"
        else:
            if event["kind"] == "end":
                self.end = event
        self._spent += time.thread_time() - began
