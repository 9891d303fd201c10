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
from bench_plugins.engines.base.routing import Routing


class Side(NamedTuple):
    """The arcs of one direction of labelling, grouped by their head. Tail and head are those of that direction."""

    first: Ints  # the arcs into node i are those from first[i] up to first[i + 1]
    tail: Ints
    arc: Ints  # its index in a flattened matrix of the forward arcs
    step: Floats  # the time that it takes
    limit: Floats  # the latest arrival by this arc
    opens: Floats  # by node: the earliest time, until which a label waits


@dataclass(frozen=True, eq=False)
class Graph:
    """The arcs that routes may still use, and the latest time at which each may be used.

    Reduced-cost fixing and branching make narrower copies of it.
    """

    routing: Routing  # with only the constraints that labels keep to
    step: Floats  # by forward arc: the time that it takes
    horizon: float  # the most time that a route may take
    opens: tuple[Floats, Floats]  # the earliest time at each node, forward and backward
    limits: tuple[Floats, Floats]  # the latest arrival, by tail and head in each direction; negative if removed
    is_symmetric: bool  # whether forward labels can serve as the backward ones too

    @cached_property
    def forward(self) -> Side:
        """The arcs for extending labels from the depot onward."""
        return _side(self.step, self.limits[0], self.opens[0], self.places)

    @cached_property
    def backward(self) -> Side:
        """The reversed arcs, for extending labels back from the return to the depot."""
        return _side(self.step.T, self.limits[1], self.opens[1], self.places.T)

    @cached_property
    def outward(self) -> Side:
        """The forward arcs grouped by their tail, for route enumeration. The field `tail` then holds heads."""
        return _side(self.step.T, self.limits[0].T, self.opens[0], self.places.T)

    @property
    def arcs(self) -> Flags:
        """Whether each forward arc is still in the graph, by tail and head."""
        return self.limits[0] >= 0

    @cached_property
    def light(self) -> Flags:
        """The customers that use so little of the resource that a path could cycle among them almost for ever.

        They are in every ng-neighbourhood, so no route visits one of them twice.
        """
        steps = np.where(self.arcs, self.step, np.inf)
        least = np.maximum(steps[:, 1:].min(axis=1), steps[1:].min(axis=0))
        light = least <= self.horizon / (20 * len(least))
        light[0] = False
        return np.asarray(light)

    @property
    def places(self) -> Ints:
        """The index of each arc in a flattened matrix, by tail and head."""
        return np.arange(self.step.size).reshape(self.step.shape)

    def narrowed(self, forward: Floats, backward: Floats) -> "Graph":
        """Return the graph with these further limits on arrival, laid out as in `limits`.

        An arc that can no longer be used in one direction is removed from both.
        """
        forward, backward = np.minimum(forward, self.limits[0]), np.minimum(backward, self.limits[1])
        gone = (forward < self.opens[0]) | (backward < self.opens[1]).T
        return replace(self, limits=(np.where(gone, -1, forward), np.where(gone.T, -1, backward)))

    def without(self, arcs: Flags) -> "Graph":
        """Return the graph without the forward arcs that are marked."""
        return self.narrowed(np.where(arcs, -1, np.inf), np.where(arcs.T, -1, np.inf))


def graph_of(routing: Routing, *, time: bool, load: bool, quickest: Floats | None = None) -> Graph:
    """Return the graph of the routes that keep to the windows if `time`, and to the capacity if `load`.

    Windows are tightened by the quickest paths from and to the depot, and arcs that no such route can use are removed.
    `quickest` saves computing `quickest_paths` again.
    """
    size, time = routing.size, time and routing.is_timed
    if not time:
        routing = routing._replace(due=np.full(size, np.inf))
    if not load or routing.demand.sum() <= routing.capacity:
        routing = routing._replace(capacity=np.inf)
    if time:
        step, quickest = routing.leg, quickest_paths(routing) if quickest is None else quickest
        horizon = float(min(routing.due[0], routing.ready.max() + step.max(axis=1).sum() + 1))
        opens = np.maximum(routing.ready, quickest[0])
        closes = np.minimum(routing.due, horizon - quickest[:, 0])
    else:  # half of a customer's demand is counted on the way in, and half on the way out
        has_load = np.isfinite(routing.capacity)
        weight = routing.demand if has_load else np.minimum(np.arange(size), 1.0)
        step, horizon = (weight[:, None] + weight) / 2, routing.capacity if has_load else size - 0.5
        opens, closes = weight / 2, horizon - weight / 2
    gone = (opens[:, None] + step > closes) | (routing.demand[:, None] + routing.demand > routing.capacity)
    is_symmetric = not time and np.array_equal(routing.cost, routing.cost.T)
    noise = 1e-13 * horizon  # a window of no width must not close by rounding
    limits = np.tile(closes + noise, (size, 1)), np.tile(horizon - opens + noise, (size, 1))
    graph = Graph(routing, step, horizon, (opens, horizon - closes), limits, is_symmetric)
    return graph.without(gone | np.eye(size, dtype=bool))


def quickest_paths(routing: Routing) -> Floats:
    """Return the legs along the quickest paths through any customers. They obey the triangle inequality."""
    quickest = routing.leg.copy()
    floyd_warshall(quickest, routing.size - 1)
    return quickest


def _side(step: Floats, limit: Floats, opens: Floats, places: Ints) -> Side:
    heads, tails = np.nonzero(limit.T >= 0)
    first = np.searchsorted(heads, np.arange(len(step) + 1))
    return Side(
        first, np.ascontiguousarray(tails), places[tails, heads], step[tails, heads], limit[tails, heads], opens
    )
