"""The upper and the lower bound on the fleet, and the sharing of time between them.

The upper side, or "above", is route elimination. The lower side is whatever proves a bound.
"""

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
    """Ends the search: the bounds have met, or the lower bound has passed the limit on the fleet."""


class Sides:
    """The upper and the lower bound on the fleet. It reports each improvement, and raises `Settled` at the end.

    `routes` is the solution with the fewest vehicles, and `bound` is the lower bound. A solution beyond the limit on
    the fleet is kept, but not reported. `seconds_above` is the time spent on route elimination.
    """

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
        """Return whether the upper bound has met the lower bound, which proves the fleet minimal."""
        return self.routes is not None and len(self.routes) <= self.bound

    def offer(self, routes: Solution | None) -> None:
        """Take the routes as the upper bound, if they use fewer vehicles and the checker accepts them."""
        if routes is None or (self.routes is not None and len(routes) >= len(self.routes)):
            return
        if check(self._unlimited, routes).feasible:  # the search's limits lie a hair beyond the checker's
            self.routes = routes
            if len(routes) <= self._limit:
                self._run.solution(routes)
            self._check()

    def prove(self, witness: Witness) -> None:
        """Take the witness as the lower bound and report it, if it proves more than the last."""
        if witness.vehicles > self.bound:
            self.bound = witness.vehicles
            witness.report(self._run)
            self._run.metric("proof", witness.certificate.get("kind", "cuts and branching"))
            self._check()

    def eliminate(self, deadline: float, patience: float = math.inf) -> None:
        """Run route elimination until the deadline, or until one route has resisted for `patience` steps.

        A later call goes on where this one stopped.
        """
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
    """The lower side's clock, which also shares the time between the two sides.

    Whenever the lower side checks it, route elimination runs until it has caught up on its equal share. So the two take
    turns in one thread. `after_turn` is called after each turn of route elimination.
    """

    def __init__(self, run: Run, sides: Sides, end: float) -> None:
        super().__init__(run)
        self._sides, self._end, self._start = sides, end, now() - sides.seconds_above
        self.deadline = (now() + end) / 2
        self.after_turn: Callable[[], object] = lambda: None

    def check(self) -> None:
        """Give route elimination the time that it is owed, then raise `OutOfTime` if the deadline has passed."""
        above = self._sides.seconds_above
        owed = now() - self._start - 2 * above - _HEAD_START
        if owed > 0.1:
            self._sides.eliminate(min(now() + owed, self._end))
            self.deadline = min(self.deadline + self._sides.seconds_above - above, self._end)
            self.after_turn()
        super().check()
