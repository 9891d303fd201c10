"""The best solution so far, and what a better one would have to cost."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from bench_plugins.common.routing import Routing, Solution, fits

_NOISE = 1e-7


class Incumbent:
    def __init__(
        self, routing: Routing, on_solution: Callable[[Solution], None], on_bound: Callable[[float], None]
    ) -> None:
        self._routing, self._report, self._on_bound, self._bound = routing, on_solution, on_bound, -math.inf
        self.routes: Solution | None = None
        self.cost = math.inf
        self.grain = _grain(routing)
        self.ceiling = float(routing.cost[1:].max(axis=1).sum() + routing.vehicles * routing.cost[0].max() + 1)

    @property
    def cutoff(self) -> float:
        """No better solution costs more than this."""
        if self.routes is None:
            return self.ceiling
        return self.cost - 0.999 * self.grain if self.grain else self.cost - _NOISE

    def offer(self, routes: Sequence[Sequence[int]] | None) -> bool:
        """Keep the routes if they are a better solution. Return whether they are a solution at all."""
        routing = self._routing
        if routes is None or len(routes) > routing.vehicles:
            return False
        if sorted(visit for route in routes for visit in route) != list(range(1, routing.size)):
            return False
        if not all(fits(routing, np.array(route, dtype=np.int64)) for route in routes):
            return False
        if (cost := routing.cost_of(routes)) < self.cost - _NOISE:
            self.cost, self.routes = cost, [list(route) for route in routes]
            self._report(self.routes)
        return True

    def bound(self, value: float) -> None:
        """Report a lower bound if it is news, raised to the next cost that a solution can have."""
        if value > self.cutoff:
            value = self.cost
        elif self.grain:
            value = math.ceil(value / self.grain - 1e-3) * self.grain
        if self._bound < value < math.inf:
            self._bound = value
            self._on_bound(value)


def _grain(routing: Routing) -> float:
    """What every solution's cost is a multiple of; 0 if nothing is."""
    cost = routing.cost.copy()
    shift = cost[0, 1]  # every route has one arc of each kind, so the halves of a fixed cost may be joined
    cost[0, 1:] -= shift
    cost[1:, 0] += shift
    for grain in (10.0**-digits for digits in range(-1, 7)):
        if cost.max() < 1e7 * grain and np.abs(cost / grain - np.rint(cost / grain)).max() < 1e-8:
            return grain
    return 0.0
