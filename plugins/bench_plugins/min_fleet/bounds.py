"""The upper and the lower bound on the fleet, which `min_fleet` drives toward each other."""

import math
from dataclasses import astuple, dataclass, replace
from functools import cached_property

from bench_core import Problem, Run, check
from bench_plugins.engines.base.clock import now
from bench_plugins.engines.base.jit import Ints
from bench_plugins.engines.base.routing import Routing, Solution
from bench_plugins.engines.bounds.witness import Witness
from bench_plugins.engines.local_search.granular import granular_neighbours
from bench_plugins.engines.local_search.penalised.search import PenalisedSearch
from bench_plugins.engines.local_search.route_elimination import RouteElimination
from bench_plugins.engines.local_search.ruin_recreate.budget import Budget
from bench_plugins.engines.local_search.ruin_recreate.network import network_of
from bench_plugins.engines.local_search.ruin_recreate.parameters import Parameters
from bench_plugins.engines.local_search.ruin_recreate.search import Search

_LONGEST_TURN = 0.2  # seconds, of any one search for fewer routes


class Settled(Exception):
    """Ends the search: the bounds have met, or the lower bound has passed the limit on the fleet."""


@dataclass
class _Seconds:
    """The time that each search for fewer routes has taken."""

    elimination: float = 0.0
    ruin_recreate: float = 0.0
    penalised: float = 0.0


class FleetBounds:
    """The upper and the lower bound on the fleet. It reports each improvement, and raises `Settled` at the end.

    `routes` is the solution with the fewest vehicles, which gives the upper bound. A solution beyond the limit on the
    fleet is kept, but not reported. `rests_on_branching` says that `lower` came from the search that leaves no
    certificate.
    """

    def __init__(self, problem: Problem, routing: Routing, run: Run) -> None:
        self._routing = routing
        self._run = run
        self._limit = problem.vehicles
        self._unlimited = Problem(problem.instance, replace(problem.rules, vehicles=None))
        self._elimination: RouteElimination | None = None
        self._ruin_recreate: Search | None = None
        self._penalised: PenalisedSearch | None = None
        self._seconds = _Seconds()

        self.routes: Solution | None = None
        self.lower = 0
        self.rests_on_branching = False

    @property
    def elimination_seconds(self) -> float:
        """The time that all the searches for fewer routes have taken."""
        return sum(astuple(self._seconds))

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
        """Let the three searches take equal turns. Each finds fleets that the others miss."""
        seconds = self._seconds
        while self.routes is not None and now() < deadline:
            end_of_turn = min(now() + _LONGEST_TURN, deadline)
            least = min(astuple(seconds))
            if seconds.ruin_recreate == least:
                self._ruin_and_recreate(end_of_turn)
            elif seconds.penalised == least:
                self._anneal_under_penalties(end_of_turn)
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
            self._elimination = RouteElimination(self._routing, self._neighbours, self.routes, self._run.seed)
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
            self._seconds.elimination += now() - start

    def _ruin_and_recreate(self, deadline: float) -> None:
        """Go on with SISR's own descent, from its own first solution, until the deadline."""
        start = now()
        if self._ruin_recreate is None:
            problem = self._unlimited
            self._ruin_recreate = Search(network_of(problem), problem.vehicles, self._run.seed, Parameters())
            self._ruin_recreate.start(saves_vehicles=True)

        search = self._ruin_recreate
        try:
            while search.complete(Budget(deadline)) and (found := search.best()):
                self.offer([list(route.visits) for route in found.routes])
                search.remove_a_route()
        finally:
            self._seconds.ruin_recreate += now() - start

    def _anneal_under_penalties(self, deadline: float) -> None:
        """Go on annealing with one route fewer than the best solution has, until the deadline."""
        if self.routes is None:
            return
        start = now()
        if self._penalised is None:
            self._penalised = PenalisedSearch(self._routing, self._neighbours, self.routes, self._run.seed)
        search = self._penalised

        try:
            while now() < deadline:
                if search.best is not self.routes:  # found elsewhere
                    search.adopt(self.routes)
                if found := search.advance():
                    self.offer(found)
                    search.adopt(self.routes)  # also where the checker has refused its own
        finally:
            self._seconds.penalised += now() - start

    @cached_property
    def _neighbours(self) -> Ints:
        return granular_neighbours(self._routing)

    def _stop_if_settled(self) -> None:
        if self.have_met or self.lower > self._limit:
            raise Settled
