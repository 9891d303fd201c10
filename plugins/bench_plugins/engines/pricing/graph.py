"""The pricing graph, on which labels are extended forward and backward.

Labels are ordered by one resource. It is called time here, although without windows it is the load, and without a
capacity either it is the number of customers. Backward labels count it from the horizon, so it grows in both directions
and one labelling algorithm serves for both.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats, Ints
from bench_plugins.engines.base.paths import floyd_warshall
from bench_plugins.engines.base.preparation.tolerances import SUM_ERROR
from bench_plugins.engines.base.routing import DEPOT, Routing

_REMOVED = -1  # as an arc's limit on arrival
_LIGHT_STEPS = 20  # a customer is light if the horizon has room for this many of its steps for each node


class IncomingArcs(NamedTuple):
    """The arcs of one direction of labelling, grouped by their head. Tail and head are those of that direction."""

    first: Ints  # the arcs into node i are those from first[i] up to first[i + 1]
    tail: Ints
    arc: Ints  # its index in a flattened matrix of the forward arcs
    step: Floats  # the time that it takes
    limit: Floats  # the latest arrival by this arc
    opens: Floats  # by node: the earliest time, until which a label waits


class OutgoingArcs(NamedTuple):
    """The forward arcs, grouped by their tail. The fields are otherwise those of `IncomingArcs`."""

    first: Ints
    head: Ints
    arc: Ints
    step: Floats
    limit: Floats
    opens: Floats


class BothWays(NamedTuple):
    """An array for each direction of labelling. The backward one has reversed arcs, and times from the horizon."""

    forward: Floats
    backward: Floats


@dataclass(frozen=True, eq=False)
class Graph:
    """The arcs that routes may still use, and the latest time at which each may be used.

    Reduced-cost fixing and branching make narrower copies of it.
    """

    routing: Routing  # with only the constraints that labels keep to
    step: Floats  # by forward arc: the time that it takes
    horizon: float  # the most time that a route may take
    opens: BothWays  # by node: the earliest time
    limits: BothWays  # by tail and head: the latest arrival; negative if the arc is removed
    is_symmetric: bool  # whether forward labels can serve as the backward ones too

    @cached_property
    def forward(self) -> IncomingArcs:
        """The arcs for extending labels from the depot onward."""
        return _grouped_by_head(self.step, self.limits.forward, self.opens.forward, self.places)

    @cached_property
    def backward(self) -> IncomingArcs:
        """The reversed arcs, for extending labels back from the return to the depot."""
        return _grouped_by_head(self.step.T, self.limits.backward, self.opens.backward, self.places.T)

    @cached_property
    def outgoing(self) -> OutgoingArcs:
        """The forward arcs grouped by their tail, for route enumeration."""
        transposed = _grouped_by_head(self.step.T, self.limits.forward.T, self.opens.forward, self.places.T)
        return OutgoingArcs(*transposed)

    @property
    def arcs(self) -> Flags:
        """Whether each forward arc is still in the graph, by tail and head."""
        return self.limits.forward >= 0

    @cached_property
    def light(self) -> Flags:
        """The customers that use so little of the resource that a path could cycle among them almost for ever.

        They are in every ng-neighbourhood, so no route visits one of them twice.
        """
        steps = np.where(self.arcs, self.step, np.inf)
        to_customer = steps[:, 1:].min(axis=1)
        from_customer = steps[1:].min(axis=0)

        is_light = np.maximum(to_customer, from_customer) <= self.horizon / (_LIGHT_STEPS * len(steps))
        is_light[DEPOT] = False
        return np.asarray(is_light)

    @property
    def places(self) -> Ints:
        """The index of each arc in a flattened matrix, by tail and head."""
        return np.arange(self.step.size).reshape(self.step.shape)

    def narrowed(self, forward: Floats, backward: Floats) -> "Graph":
        """Return the graph with these further limits on arrival, laid out as in `limits`.

        An arc that can no longer be used in one direction is removed from both.
        """
        forward = np.minimum(forward, self.limits.forward)
        backward = np.minimum(backward, self.limits.backward)
        is_unusable = (forward < self.opens.forward) | (backward < self.opens.backward).T

        limits = BothWays(np.where(is_unusable, _REMOVED, forward), np.where(is_unusable.T, _REMOVED, backward))
        return replace(self, limits=limits)

    def without(self, arcs: Flags) -> "Graph":
        """Return the graph without the forward arcs that are marked."""
        return self.narrowed(np.where(arcs, _REMOVED, np.inf), np.where(arcs.T, _REMOVED, np.inf))


class _Resource(NamedTuple):
    """The resource by which labels are ordered, as seen going forward."""

    step: Floats  # by arc
    horizon: float
    opens: Floats  # by node
    closes: Floats


def graph_of(routing: Routing, *, time: bool, load: bool, quickest: Floats | None = None) -> Graph:
    """Return the graph of the routes that keep to the windows if `time`, and to the capacity if `load`.

    Windows are tightened by the quickest paths from and to the depot, and arcs that no such route can use are removed.
    `quickest` saves computing `quickest_paths` again.
    """
    size = routing.size
    has_windows = time and routing.is_timed
    if not has_windows:
        routing = routing._replace(due=np.full(size, np.inf))
    if not load or routing.demand.sum() <= routing.capacity:
        routing = routing._replace(capacity=np.inf)

    if has_windows:
        resource = _time_resource(routing, quickest_paths(routing) if quickest is None else quickest)
    elif np.isfinite(routing.capacity):
        resource = _load_resource(routing.demand, routing.capacity)
    else:
        one_per_customer = np.minimum(np.arange(size), 1.0)
        resource = _load_resource(one_per_customer, size - 0.5)
    step, horizon, opens, closes = resource

    rounding = SUM_ERROR * horizon  # a window of no width must not close by rounding
    limits = BothWays(np.tile(closes + rounding, (size, 1)), np.tile(horizon - opens + rounding, (size, 1)))
    is_symmetric = not has_windows and np.array_equal(routing.cost, routing.cost.T)
    complete = Graph(routing, step, horizon, BothWays(opens, horizon - closes), limits, is_symmetric)

    is_too_late = opens[:, None] + step > closes
    is_too_heavy = routing.demand[:, None] + routing.demand > routing.capacity
    return complete.without(is_too_late | is_too_heavy | np.eye(size, dtype=bool))


def quickest_paths(routing: Routing) -> Floats:
    """Return the legs along the quickest paths through any customers. They obey the triangle inequality."""
    quickest = routing.leg.copy()
    floyd_warshall(quickest, routing.size - 1)
    return quickest


def thinned(arcs: IncomingArcs, price: Floats, degree: float) -> IncomingArcs:
    """Return only the depot's arcs and about the `degree` cheapest arcs into each node, for heuristic pricing."""
    size = len(arcs.opens)
    if len(arcs.arc) <= degree * size:
        return arcs

    heads = np.repeat(np.arange(size), np.diff(arcs.first))
    arc_prices = price[arcs.arc]
    prices_by_head = np.full((size, size), np.inf)
    prices_by_head[heads, arcs.tail] = arc_prices
    dearest_kept = np.partition(prices_by_head, int(degree), axis=1)[:, int(degree)]

    is_at_depot = (arcs.tail == DEPOT) | (heads == DEPOT)
    kept = np.flatnonzero((arc_prices <= dearest_kept[heads]) | is_at_depot)
    first = np.searchsorted(kept, arcs.first)
    return IncomingArcs(first, arcs.tail[kept], arcs.arc[kept], arcs.step[kept], arcs.limit[kept], arcs.opens)


def _time_resource(routing: Routing, quickest: Floats) -> _Resource:
    """Return time as the resource. The horizon is finite even if the depot never closes."""
    beyond_any_route = routing.ready.max() + routing.leg.max(axis=1).sum() + 1
    horizon = float(min(routing.due[DEPOT], beyond_any_route))
    opens = np.maximum(routing.ready, quickest[DEPOT])
    closes = np.minimum(routing.due, horizon - quickest[:, DEPOT])
    return _Resource(routing.leg, horizon, opens, closes)


def _load_resource(demand: Floats, capacity: float) -> _Resource:
    """Return load as the resource.

    Half of a customer's demand is counted on the way in and half on the way out, so that both directions are alike.
    """
    step = (demand[:, None] + demand) / 2
    return _Resource(step, capacity, opens=demand / 2, closes=capacity - demand / 2)


def _grouped_by_head(step: Floats, limit: Floats, opens: Floats, places: Ints) -> IncomingArcs:
    """Return the arcs that have not been removed, given matrices by tail and head."""
    heads, tails = np.nonzero(limit.T >= 0)
    return IncomingArcs(
        first=np.searchsorted(heads, np.arange(len(step) + 1)),
        tail=np.ascontiguousarray(tails),
        arc=places[tails, heads],
        step=step[tails, heads],
        limit=limit[tails, heads],
        opens=opens,
    )
