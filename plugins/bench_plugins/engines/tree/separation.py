"""Which cuts to look for, and in which order."""

import math
from functools import cached_property

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.cuts import capacity_sets, cliques, subset_rows, two_paths
from bench_plugins.engines.cuts.edges.point import Point
from bench_plugins.engines.cuts.edges.separation import edge_cuts
from bench_plugins.engines.pricing.graph import quickest_paths
from bench_plugins.engines.pricing.rows import Row, arc_row, border
from bench_plugins.engines.tree.master import Master
from bench_plugins.engines.tree.settings import Settings

_MOST_SETS = 30
_MOST_CLIQUES = 15


class Separator:
    """Separation for the master problem, of the families of cuts that the settings switch on."""

    def __init__(self, routing: Routing, settings: Settings) -> None:
        self._routing, self._settings = routing, settings

    @cached_property
    def _quickest(self) -> Floats:
        return quickest_paths(self._routing)

    def on_sets(self, master: Master) -> list[Row]:
        """Return violated cuts which say that a set of customers needs so many vehicles.

        These are rounded capacity cuts and 2-path cuts, or their strengthened forms. If fewer than three are found, the
        further cuts on edges are tried too, such as combs and multistars.
        """
        routing, settings, (routes, values) = self._routing, self._settings, master.support()
        flow = routes.flow(values, routing.size)
        flow, cuts = flow + flow.T, list[Row]()
        if (settings.capacity_cuts or settings.strengthened_capacity_cuts) and routing.least_vehicles > 1:
            sets = capacity_sets.violated_sets(flow, routing.demand, routing.capacity, _MOST_SETS)
            for inside, need in zip(sets, capacity_sets.needs(routing.demand, routing.capacity, sets), strict=True):
                lifted = settings.strengthened_capacity_cuts
                cuts.append(_set_row("strengthened_capacity" if lifted else "capacity", inside, need, lifted))
        if (settings.two_path_cuts or settings.k_path_cuts) and routing.is_timed:
            steps = two_paths.THOROUGH if routing.counts_vehicles else two_paths.QUICK
            for inside in two_paths.violated_sets(routing, self._quickest, flow, _MOST_SETS, steps):
                cuts.append(_set_row("k_path" if settings.k_path_cuts else "two_path", inside, 2, settings.k_path_cuts))
        if len(cuts := master.violated(cuts)) < 3:
            for cut in edge_cuts(Point(flow, routing.demand, routing.capacity), settings):
                sign = math.copysign(1, cut.upper)  # the artificial column needs a limit that is not negative
                cuts.append(
                    arc_row(
                        cut.kind,
                        object(),
                        sign * cut.weights,
                        *((-math.inf, cut.upper) if sign > 0 else (-cut.upper, math.inf)),
                    )
                )
        return cuts

    def on_routes(self, master: Master, most: int, *, is_pool: bool, is_symmetric: bool) -> list[Row]:
        """Return violated subset-row and clique cuts, which are not robust: they make pricing harder.

        Weak subset-row cuts come first, then full ones, then cliques, each only if those before gave few. `is_pool`
        says that the routes are enumerated. These cuts then cost nothing in pricing, so subset rows get their total
        memory. Cliques are separated only then.
        """
        settings, size, (routes, values) = self._settings, self._routing.size, master.support()
        cuts: list[Row] = []
        if settings.weak_subset_row_cuts:
            cuts = subset_rows.violated(routes, values, size, master.rows.rows, "weak", is_symmetric, most)
        if settings.subset_row_cuts and len(cuts) < most / 4:
            memory: subset_rows.Memory = "limited" if settings.limited_memory and not is_pool else "total"
            cuts += subset_rows.violated(routes, values, size, master.rows.rows, memory, is_symmetric, most)
        if settings.clique_cuts and is_pool and len(cuts) < most / 4:
            cuts += cliques.violated(routes, values, size, _MOST_CLIQUES)
        return master.violated(cuts)


def _set_row(kind: str, inside: Flags, need: float, lifted: bool) -> Row:
    """Return the cut which says that a set of customers needs `need` vehicles.

    It counts the entries into the set. If `lifted`, as in (14), it counts the routes that visit the set, which is the
    visits less the repeats.
    """
    key = (kind, inside.tobytes())
    if not lifted:
        return arc_row(kind, key, border(inside), need)
    visits = arc_row(kind, key, (inside[:, None] + 1.0 * inside) / 2 * (1 - np.eye(len(inside))))
    return Row(kind, key, need, np.inf, visits.arcs, visits.weights, np.flatnonzero(inside), sticky=True)
