"""The set-covering LP with a cost of 1 a route, solved from its dual side by column generation.

A customer's dual is called its prize. If no route can collect more than some amount, the total of the prizes over that
amount is a lower bound on the fleet. That holds for any prizes, so the LP need not be solved to optimality.

The LP is highly degenerate, so the duals are stabilised: they move by proximal steps from a stability centre.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.base.routes import Routes, routes_from
from bench_plugins.engines.base.routing import Routing
from bench_plugins.min_fleet.collecting import EXACT_LEVEL, Collector
from bench_plugins.min_fleet.filling import filled
from bench_plugins.min_fleet.projection import project

_MARGIN = 1e-4  # in vehicles: a proof stays this far clear of the rounding errors of whoever checks it
_SWEEPS = 30  # of Hildreth's method, in each proximal step
_FIRST_STEP, _LEAST_STEP = 0.3, 0.02  # in mean prizes
_TRUSTED, _DOUBTED = 1.01, 1.1  # what the richest route may collect for the step to grow, and for the centre to move


class Prizes(NamedTuple):
    """A feasible solution of the dual LP, which proves a lower bound on the fleet.

    No ng-route collects more than 1. That includes routes that return to a customer whom they have forgotten.
    """

    values: Floats  # by node
    remembered: Flags  # by node: its ng-neighbourhood, the customers whom a route goes on remembering there
    has_load: bool  # whether the proof relies on the capacity

    @property
    def vehicles(self) -> int:
        """Return the lower bound: the total of the prizes, less a safety margin, rounded up."""
        return math.ceil(float(self.values.sum()) - _MARGIN)


class Cover:
    """Column generation for the covering LP of all the customers in `routing`.

    `earlier` is a cover of the first of these customers, whose duals and routes give a warm start. With time windows,
    the capacity is ignored until `tighten` finds that it matters.
    """

    def __init__(self, routing: Routing, clock: Clock, memory: float, earlier: "Cover | None" = None) -> None:
        self._routing, self._clock, self._random = routing, clock, np.random.default_rng(0)
        has_load: bool = not routing.is_timed or (earlier is not None and earlier._collector.has_load)
        self._collector: Collector = Collector(routing, clock, memory, has_load=has_load)
        self._centre: Floats = np.zeros(routing.size)
        self._routes, self._values, self._step, self._level = routes_from([]), np.zeros(0), _FIRST_STEP, 0
        if earlier is not None:
            self._centre[: len(earlier._centre)] = earlier._centre
            routes, self._values = earlier.support()
            self._routes = self._filled(routes, np.where(np.arange(routing.size) < len(earlier._centre), 0.0, 1.0))

    def support(self) -> tuple[Routes, Floats]:
        """Return the routes with a positive value in the approximate primal solution, and those values."""
        used = np.flatnonzero(self._values > 1e-6)
        return self._routes.take(used), self._values[used]

    def refute(self, vehicles: int, tolerance: float) -> Prizes | None:
        """Return prizes which prove that so many vehicles are too few, or None if the LP seems unable to.

        It gives up once the LP's value seems to exceed `vehicles` by no more than the share `tolerance`. That share
        widens as the rounds go by, so None proves nothing.
        """
        for rounds in itertools.count():
            prizes, ceiling = self._project()
            excess = np.array([ceiling, prizes.sum()]) / vehicles - 1
            if (excess <= tolerance * (1 + (rounds / np.array([100, 1000])) ** 2)).all():
                break
            if (proof := self._price(prizes, vehicles + 2 * _MARGIN)) is not None:
                return proof
        return None

    def tighten(self, share: float) -> bool:
        """Tighten the relaxation where the routes in use exploit it, and return whether anything changed.

        First the ng-neighbourhoods grow to forbid the cycles of those routes whose value is above `share` of the mean.
        If none grows, the capacity is enforced, provided that overloaded routes have more than `share` of the total
        value.
        """
        routing, collector, (routes, values) = self._routing, self._collector, self.support()
        is_overloaded = routes.sums(routing.demand[routes.nodes]) > routing.capacity
        if collector.relaxation.forbid_cycles(routes.take(np.flatnonzero(values * len(values) > share * values.sum()))):
            lists = [self._routes.visits(index) for index in range(self._routes.size)]
            for index in np.flatnonzero(~collector.relaxation.allows(self._routes)).tolist():
                lists[index] = list(dict.fromkeys(lists[index]))
            self._routes = routes_from(lists)
        elif not collector.has_load and values[is_overloaded].sum() > share * values.sum():
            collector.keep_to_capacity()
            self._keep(self._routes.sums(routing.demand[self._routes.nodes]) <= routing.capacity)
        else:
            return False
        self._level = 0
        return True

    def _project(self) -> tuple[Floats, float]:
        """Take a proximal step. Return the new prizes, and an estimate from above of the LP's value."""
        mean = max(self._centre.sum(), 1) / self._routing.size
        step, order = self._step * mean, self._random.permutation(self._routes.size)
        with self._clock.timing("lp"):
            raw = project(self._routes, self._values, self._centre + step, step, order, _SWEEPS)[1:]
        prizes, covered, used = np.maximum(raw, 0), 1 - (raw - self._centre[1:]) / step, self._values.sum()
        # Scaled up, and with a route alone for what still lacks, the values are a solution of the LP.
        ceiling = min((used + np.maximum(scale - covered, 0).sum()) / scale for scale in (0.5, 0.7, 0.85, 0.95, 1))
        if (lacking := np.maximum(1 - covered, 0)).mean() < 0.02:
            ceiling = min(ceiling, used + lacking @ (prizes + max(mean, prizes.max() / 2)))
        return np.append(0, prizes if prizes.any() else prizes + step), float(ceiling)

    def _price(self, prizes: Floats, needed: float) -> Prizes | None:
        """Price at these prizes, and adapt the centre and the step. Return a proof of more than `needed`, or None.

        For as long as the prizes seem to be such a proof, pricing moves up a level. Only the exact level can confirm
        it.
        """
        self._shed(prizes)
        most = self._add_routes(prizes)
        self._centre = prizes if most < _DOUBTED else self._centre
        self._step = min(max(self._step * (1.1 if most < _TRUSTED else 0.95), _LEAST_STEP), 1.0)
        while prizes.sum() > needed * most:
            if self._level == EXACT_LEVEL:
                self._level, collector = 0, self._collector
                return Prizes(prizes / most, collector.relaxation.remembered(collector.graph), collector.has_load)
            self._level += 1
            if prizes.sum() <= needed * (most := self._add_routes(prizes)):
                self._level += 1  # the next round begins where this one failed
        self._level = min(max(self._level - 1, 0), EXACT_LEVEL - 1)
        return None

    def _add_routes(self, prizes: Floats) -> float:
        """Price at the current level, and add the routes that collect about 1 or more. Return the most collected."""
        found, most = self._collector.richest(prizes, self._level)
        found = self._filled(found, prizes)
        collected = found.sums(prizes[found.nodes])
        found = found.take(np.flatnonzero(collected > 0.999))
        self._routes, self._values = self._routes.followed_by(found), np.pad(self._values, (0, found.size))
        return float(max(most, collected.max(initial=0)))

    def _filled(self, routes: Routes, prizes: Floats) -> Routes:
        """Return the routes with further customers inserted. A small bonus lets in those without a prize too."""
        with self._clock.timing("pricing"):
            return filled(self._collector.graph.routing, routes, prizes + 0.05 * prizes.mean())

    def _shed(self, prizes: Floats) -> None:
        """Once there are too many routes, keep only those in use and the richest."""
        if self._routes.size > (most := 500 + 6 * self._routing.size):
            collected = self._routes.sums(prizes[self._routes.nodes])
            self._keep((self._values > 0) | (collected > np.partition(collected, -most // 2)[-most // 2]))

    def _keep(self, kept: Flags) -> None:
        self._routes, self._values = self._routes.take(np.flatnonzero(kept)), self._values[kept]
