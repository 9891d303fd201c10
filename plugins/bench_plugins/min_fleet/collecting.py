"""Finding the routes that collect most prizes: quickly, or for certain."""

import math

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.base.routes import Routes
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.pricing.graph import Graph, graph_of
from bench_plugins.engines.pricing.pricer import EXACT, Effort, Pricer
from bench_plugins.engines.pricing.relaxation import Relaxation
from bench_plugins.engines.pricing.rows import Duals

_HEURISTICS = ((0.0, 10), (0.1, 20), (0.4, 20))  # each one's margin, in mean prizes, and arcs at a node
EXACT_LEVEL = len(_HEURISTICS)
_NG_SIZE, _NG_LARGEST = 8, 24
_ROUTES = 30
_CUSTOMERS_PER_REUSE = 100  # the larger a graph, the longer its choice of arcs has to last


class Collector:
    """The routing's legs must be the quickest ones, so that a route stays feasible without any of its customers."""

    def __init__(self, routing: Routing, clock: Clock, memory: float, *, has_load: bool) -> None:
        self.relaxation, self.has_load = Relaxation(routing, "ng", _NG_SIZE, _NG_LARGEST), has_load
        self.graph = graph_of(routing, time=True, load=has_load, quickest=routing.leg)
        self._routing, self._pricer = routing, Pricer(self.relaxation, clock, memory)
        self._thinned, self._level, self._uses_left = self.graph, 0, 0

    def keep_to_capacity(self) -> None:
        self.graph = graph_of(self._routing, time=True, load=True, quickest=self._routing.leg)
        self.has_load, self._uses_left = True, 0

    def richest(self, prizes: Floats, level: int) -> tuple[Routes, float]:
        """Some rich routes, and what the first collects. At `EXACT_LEVEL`, no route collects more."""
        size, effort = len(prizes), EXACT
        pairs, nothing = np.add.outer(prizes / 2, prizes / 2), np.zeros((size**2, 0), dtype=np.uint64)
        if level < EXACT_LEVEL:
            effort = Effort(_HEURISTICS[level][0] * prizes[prizes > 0].mean(), math.inf)
        if level == EXACT_LEVEL or level != self._level or not self._uses_left:
            is_idle = np.append(False, prizes[1:] == 0)
            gone = is_idle[:, None] | is_idle
            if level < EXACT_LEVEL and size > _HEURISTICS[level][1] + 1:
                gone |= _poor_arcs(self.graph, np.where(gone, -np.inf, pairs), _HEURISTICS[level][1])
            self._thinned, self._level, self._uses_left = (
                self.graph.without(gone),
                level,
                1 + size // _CUSTOMERS_PER_REUSE,
            )
        self._uses_left -= 1
        duals = Duals(-pairs.ravel(), nothing, nothing[:size], nothing[0], np.zeros(0))
        found, least = self._pricer.price(self._thinned, duals, effort, 0.0, max(_ROUTES, size // 10))
        return found, max(-least, prizes.max())


def _poor_arcs(graph: Graph, prizes: Floats, degree: int) -> Flags:
    """All but the depot's, and at each end those that bring most for the time that they take."""
    opens, closes = graph.opens[0], graph.horizon - graph.opens[1]
    taken = np.maximum(graph.step, opens - closes[:, None])
    loss = np.where(graph.arcs, taken / graph.horizon - prizes, np.inf)
    inward, outward = np.partition(loss, degree, axis=0)[degree], np.partition(loss, degree, axis=1)[:, [degree]]
    poor = (loss > inward) & (loss > outward)
    poor[0] = poor[:, 0] = False
    return np.asarray(poor)
