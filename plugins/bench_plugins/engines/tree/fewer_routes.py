"""Route elimination as a primal heuristic, for a search that counts vehicles. It finds fleets that SISR misses."""

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.local_search.route_elimination import RouteElimination

_WORK_PER_NODE = 2e-6  # the `Clock.work` of one step, most of which is its perturbation


class FewerRoutes:
    """Tries to empty one of the incumbent's routes. Each turn goes on where the last one stopped."""

    def __init__(self, routing: Routing, incumbent: Incumbent, clock: Clock, seed: int) -> None:
        self._routing = routing
        self._incumbent = incumbent
        self._clock = clock
        self._seed = seed
        self._elimination: RouteElimination | None = None

    def take_turn(self, steps: int) -> None:
        """Take about so many steps, or stop sooner with a solution that has fewer routes."""
        routes = self._incumbent.routes
        if routes is None or len(routes) <= max(self._routing.least_vehicles, 1):
            return
        if self._elimination is None:
            self._elimination = RouteElimination(self._routing, routes, self._seed)
        elimination = self._elimination
        if len(elimination.best) != len(routes):
            elimination.adopt(routes)

        steps_before = elimination.steps
        has_fewer = False
        while not has_fewer and elimination.steps < steps_before + steps:
            with self._clock.timing("heuristic"):
                has_fewer = elimination.advance(self._clock.deadline)

        self._clock.work += _WORK_PER_NODE * self._routing.size * (elimination.steps - steps_before)
        if has_fewer:
            self._incumbent.offer(elimination.best)
