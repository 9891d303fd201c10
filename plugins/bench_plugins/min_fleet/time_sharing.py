"""Sharing one thread between the search for a lower bound and the searches for fewer routes."""

from collections.abc import Callable

from bench_core import Run
from bench_plugins.engines.base.clock import Clock, now
from bench_plugins.min_fleet.bounds import FleetBounds

_HEAD_START = 1.0  # seconds for the lower bound, so that timing plays no part in an easy case
_SHORTEST_TURN = 0.1  # seconds


class SharedClock(Clock):
    """The clock of the search for a lower bound, which gives the upper bound half of the time until `end`.

    Whenever that search checks the clock, the searches for fewer routes run until they have caught up. `after_turn` is
    called after each such turn.
    """

    def __init__(self, run: Run, bounds: FleetBounds, end: float) -> None:
        super().__init__(run)
        self._bounds = bounds
        self._end = end
        self._start = now() - bounds.elimination_seconds
        self.deadline = (now() + end) / 2  # each turn of the upper bound moves it on
        self.after_turn: Callable[[], object] = lambda: None

    def check(self) -> None:
        """Give the upper bound the time that it is owed, then raise `OutOfTime` if the deadline has passed."""
        elimination_seconds = self._bounds.elimination_seconds
        bounding_seconds = now() - self._start - elimination_seconds
        owed = bounding_seconds - elimination_seconds - _HEAD_START

        if owed > _SHORTEST_TURN:
            self._bounds.lower_the_upper_bound(min(now() + owed, self._end))
            turn = self._bounds.elimination_seconds - elimination_seconds
            self.deadline = min(self.deadline + turn, self._end)
            self.after_turn()
        super().check()
