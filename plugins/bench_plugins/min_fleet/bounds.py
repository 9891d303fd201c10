"""The upper and the lower bound on the fleet, which `min_fleet` drives toward each other."""

import math
from dataclasses import replace

from bench_core import Problem, Run, check
from bench_plugins.engines.base.clock import now
from bench_plugins.engines.base.routing import Routing, Solution
from bench_plugins.engines.bounds.witness import Witness
from bench_plugins.engines.local_search.route_elimination import RouteElimination
from bench_plugins.engines.local_search.ruin_recreate.budget import Budget
from bench_plugins.engines.local_search.ruin_recreate.network import network_of
from bench_plugins.engines.local_search.ruin_recreate.parameters import Parameters
from bench_plugins.engines.local_search.ruin_recreate.search import Search

_LONGEST_TURN = 0.2  # seconds, of either search for fewer routes

# Where routes are nearly full, a long string seldom fits in again, and the iteration is wasted. Strings of one or two
# customers place the absent ones several times as fast as those that suit distance.
_SHORT_STRINGS = Parameters(mean_removed=3.0, longest_string=2.0)


class Settled(Exception):
    """Ends the search: the bounds have met, or the lower bound has passed the limit on the fleet."""


class FleetBounds:
    """The upper and the lower bound on the fleet. It reports each improvement, and raises `Settled` at the end.

    `routes` is the solution with the fewest vehicles, which gives the upper bound. A solution beyond the limit on the
    fleet is kept, but not reported. `elimination_seconds` is the time spent on finding fewer routes.
    `rests_on_branching` says that `lower` came from the search that leaves no certificate.
    """

    def __init__(self, problem: Problem, routing: Routing, run: Run) -> None:
        self._routing = routing
        self._run = run
        self._limit = problem.vehicles
        self._unlimited = Problem(problem.instance, replace(problem.rules, vehicles=None))
        self._elimination: RouteElimination | None = None
        self._ruin_recreate: Search | None = None
        self._ruin_recreate_seconds = 0.0

        self.routes: Solution | None = None
        self.lower = 0
        self.rests_on_branching = False
        self.elimination_seconds = 0.0

    @property
    def upper(self) -> float:
        """The vehicles of the best solution; infinite until there is one."""
        return math.inf if self.routes is None else len(self.routes)

    @property
    def have_met(self) -> bool:
        """Whether the upper bound has met the lower bound, which proves the fleet minimal."""
        return self.upper <= self.lower

    def offer(self, routes: Solution | None) -> None:
        """Take the routes as the upper bound, if they use fewer vehicles and the checker accepts them."""
        if routes is None or len(routes) >= self.upper:
            return
        if not check(self._unlimited, routes).feasible:  # the search's limits lie a hair beyond the checker's
            return

        self.routes = routes
        if len(routes) <= self._limit:
            self._run.solution(routes)
        self._stop_if_settled()

    def prove(self, witness: Witness, *, by_branching: bool = False) -> None:
        """Take the witness as the lower bound and report it, if it proves more than the last."""
        if witness.vehicles <= self.lower:
            return
        self.lower = witness.vehicles
        self.rests_on_branching = by_branching
        witness.report(self._run)
        self._run.metric("proof", witness.certificate.get("kind", "cuts and branching"))
        self._stop_if_settled()

    def lower_the_upper_bound(self, deadline: float) -> None:
        """Let route elimination and ruin and recreate take equal turns. Each finds fleets that the other misses."""
        while self.routes is not None and now() < deadline:
            end_of_turn = min(now() + _LONGEST_TURN, deadline)
            if 2 * self._ruin_recreate_seconds < self.elimination_seconds:
                self._ruin_and_recreate(end_of_turn)
            else:
                self.eliminate_routes(end_of_turn)

    def eliminate_routes(self, deadline: float, patience: float = math.inf) -> None:
        """Run route elimination until the deadline, or until one route has resisted for `patience` steps.

        A later call goes on where this one stopped.
        """
        if self.routes is None:
            return
        start = now()
        if self._elimination is None:
            self._elimination = RouteElimination(self._routing, self.routes, self._run.seed)
        elimination = self._elimination

        steps_at_success = elimination.steps
        try:
            while now() < deadline and elimination.steps - steps_at_success < patience:
                if elimination.best is not self.routes:  # found elsewhere, or its own was refused
                    elimination.adopt(self.routes)
                if elimination.advance(deadline):
                    steps_at_success = elimination.steps
                    self.offer(elimination.best)
        finally:
            self.elimination_seconds += now() - start

    def _ruin_and_recreate(self, deadline: float) -> None:
        """Go on with SISR's own descent, from its own first solution, until the deadline."""
        start = now()
        if self._ruin_recreate is None:
            problem = self._unlimited
            self._ruin_recreate = Search(network_of(problem), problem.vehicles, self._run.seed, _SHORT_STRINGS)
            self._ruin_recreate.start(saves_vehicles=True)

        search = self._ruin_recreate
        try:
            while search.complete(Budget(deadline)) and (found := search.best()):
                self.offer([list(route.visits) for route in found.routes])
                search.remove_a_route()
        finally:
            self._ruin_recreate_seconds += now() - start
            self.elimination_seconds += now() - start

    def _stop_if_settled(self) -> None:
        if self.have_met or self.lower > self._limit:
            raise Settled
