"""Pricing for the covering LP: heuristic and exact labelling over ng-routes.

A customer's dual is called its prize. Every route costs 1, so a route has negative reduced cost if it collects more
than 1, and the richest route has the least reduced cost.
"""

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

# By level: the margin of dominance in mean prizes, and the arcs kept at a node.
_HEURISTICS = ((0.0, 10), (0.1, 20), (0.4, 20))
EXACT_LEVEL = len(_HEURISTICS)
_NG_SIZE, _NG_LARGEST = 8, 24  # the first and the largest size of an ng-neighbourhood
_ROUTES = 30  # the most that one pricing returns, or a tenth of the nodes if that is more
_CUSTOMERS_PER_REUSE = 100  # the larger a graph, the longer its choice of arcs has to last


class Collector:
    """The pricing problem: an ng-route relaxation of the ESPPRC, in which routes collect the duals.

    The routing's legs must be the quickest paths, so that a route stays feasible when any customer is dropped.
    Customers without a prize can then be left out. `has_load` says whether the capacity is enforced.
    """

    def __init__(self, routing: Routing, clock: Clock, memory: float, *, has_load: bool) -> None:
        self.relaxation, self.has_load = Relaxation(routing, "ng", _NG_SIZE, _NG_LARGEST), has_load
        self.graph = graph_of(routing, time=True, load=has_load, quickest=routing.leg)
        self._routing, self._pricer = routing, Pricer(self.relaxation, clock, memory)
        self._thinned, self._level, self._uses_left = self.graph, 0, 0

    def keep_to_capacity(self) -> None:
        """Enforce the capacity from now on, by making load a resource of the labels."""
        self.graph = graph_of(self._routing, time=True, load=True, quickest=self._routing.leg)
        self.has_load, self._uses_left = True, 0

    def richest(self, prizes: Floats, level: int) -> tuple[Routes, float]:
        """Return routes that collect much of the prizes, the richest first, and the most that was collected.

        At `EXACT_LEVEL`, no route collects more than that amount. The lower levels are heuristics, the quickest first.
        They use a sparse graph, which is kept for a few calls, and drop labels that are far behind an earlier one.
        """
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
    """Return the arcs that heuristic pricing leaves out.

    An arc is kept if it touches the depot, or if it is among about the `degree` best at either of its ends. Arcs rank
    by their prize less the share of the horizon that they take, including any wait that cannot be avoided.
    """
    opens, closes = graph.opens[0], graph.horizon - graph.opens[1]
    taken = np.maximum(graph.step, opens - closes[:, None])
    loss = np.where(graph.arcs, taken / graph.horizon - prizes, np.inf)
    inward, outward = np.partition(loss, degree, axis=0)[degree], np.partition(loss, degree, axis=1)[:, [degree]]
    poor = (loss > inward) & (loss > outward)
    poor[0] = poor[:, 0] = False
    return np.asarray(poor)
