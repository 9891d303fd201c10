"""Estimating how long a job will still take, for its progress bar."""

import time
from collections.abc import Callable


class TimeLeft:
    """An estimate from the time limits of the tasks that are still to do.

    At first, every task is expected to take its whole limit. Later, the rest is expected to go at the pace so far.
    Tasks weigh by their limits, since under a protocol the last one may get ten times as long as the first.
    """

    def __init__(self, total_limit: float, workers: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._remaining_limit = total_limit
        self._finished_limit = 0.0
        self._workers = workers
        self._clock = clock
        self._began = clock()
        self._last_finish = self._began

    def skip(self, limit: float) -> None:
        """Note a task that did not have to run. It says nothing of the pace."""
        self._remaining_limit -= limit

    def finish(self, limit: float) -> None:
        """Note a task that has run."""
        self._remaining_limit -= limit
        self._finished_limit += limit
        self._last_finish = self._clock()

    def seconds(self) -> float:
        """Return the estimate. It counts down between two tasks, and is never below 0."""
        pace = 1 / self._workers  # wall-clock seconds for each second of limit
        if self._finished_limit:
            pace = min(pace, (self._last_finish - self._began) / self._finished_limit)

        since_last_finish = self._clock() - self._last_finish
        return max(self._remaining_limit * pace - since_last_finish, 0.0)
