"""The two sides of the fleet's size, and the sharing of time between them."""

import math
from collections.abc import Callable
from dataclasses import replace

from bench_core import Problem, Run, check
from bench_plugins.engines.base.clock import Clock, now
from bench_plugins.engines.base.routing import Routing, Solution
from bench_plugins.engines.bounds.witness import Witness
from bench_plugins.engines.local_search.route_elimination import Elimination

_HEAD_START = 1.0  # seconds for the lower side, so that timing plays no part in an easy case


class Settled(Exception):
    """The sides have met, or the bound has passed the limit on the fleet."""


class Sides:
    """Reports what is news on either side. Routes beyond the limit on the fleet are kept, but not reported."""

    def __init__(self, problem: Problem, routing: Routing, run: Run) -> None:
        self._routing = routing
        self._run = run
        self._limit = problem.vehicles
        self._unlimited = Problem(problem.instance, replace(problem.rules, vehicles=None))
        self.routes: Solution | None = None
        self.bound, self.seconds_above = 0, 0.0
        self._elimination: Elimination | None = None

    @property
    def have_met(self) -> bool:
        return self.routes is not None and len(self.routes) <= self.bound

    def offer(self, routes: Solution | None) -> None:
        if routes is None or (self.routes is not None and len(routes) >= len(self.routes)):
            return
        if check(self._unlimited, routes).feasible:  # the search's limits lie a hair beyond the checker's
            self.routes = routes
            if len(routes) <= self._limit:
                self._run.solution(routes)
            self._check()

    def prove(self, witness: Witness) -> None:
        if witness.vehicles > self.bound:
            self.bound = witness.vehicles
            witness.report(self._run)
            self._run.metric("proof", witness.certificate.get("kind", "cuts and branching"))
            self._check()

    def eliminate(self, deadline: float, patience: float = math.inf) -> None:
        """Remove routes until the deadline, or until one has resisted for so many steps."""
        if self.routes is None:
            return
        start, elimination = now(), self._elimination or Elimination(self._routing, self.routes, self._run.seed)
        self._elimination, since = elimination, elimination.steps
        try:
            while now() < deadline and elimination.steps - since < patience:
                if elimination.routes is not self.routes:
                    elimination.adopt(self.routes)
                if elimination.advance(deadline):
                    since = elimination.steps
                    self.offer(elimination.routes)
        finally:
            self.seconds_above += now() - start

    def _check(self) -> None:
        if self.have_met or self.bound > self._limit:
            raise Settled


class SharedClock(Clock):
    """The lower side's clock. Whenever that side looks at it, the upper side catches up on its equal share."""

    def __init__(self, run: Run, sides: Sides, end: float) -> None:
        super().__init__(run)
        self._sides, self._end, self._start = sides, end, now() - sides.seconds_above
        self.deadline = (now() + end) / 2
        self.after_turn: Callable[[], object] = lambda: None

    def check(self) -> None:
        above = self._sides.seconds_above
        owed = now() - self._start - 2 * above - _HEAD_START
        if owed > 0.1:
            self._sides.eliminate(min(now() + owed, self._end))
            self.deadline = min(self.deadline + self._sides.seconds_above - above, self._end)
            self.after_turn()
        super().check()
