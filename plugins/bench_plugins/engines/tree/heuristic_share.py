"""How much of a search's work its primal heuristics may take."""

from collections.abc import Iterator
from contextlib import contextmanager

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.incumbent import Incumbent

_LEAST_WORK = 1e-3  # of a turn, so that one which counts no work cannot repeat for ever


class HeuristicShare:
    """A share of all work, which shrinks while the heuristics find nothing.

    `failures` counts the turns in a row that have not improved the incumbent. After `patience` of them, the share is
    halved.
    """

    def __init__(self, share: float, patience: float, incumbent: Incumbent, clock: Clock) -> None:
        self._share = share
        self._patience = patience
        self._incumbent = incumbent
        self._clock = clock
        self._work = 0.0
        self.failures = 0

    @property
    def is_left(self) -> bool:
        """Whether the heuristics have had no more than their share so far."""
        return self._work <= self._share * self._clock.work / (1 + self.failures / self._patience)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Count the block as one turn of the heuristics."""
        work_before = self._clock.work
        cost_before = self._incumbent.cost
        yield
        self._work += self._clock.work - work_before + _LEAST_WORK
        self.failures = self.failures + 1 if self._incumbent.cost == cost_before else 0
