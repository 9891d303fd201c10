"""The graph that labels travel on, in both directions.

Labels are ordered by one resource, called time here even where it is load. Backward, it runs from the horizon.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats, Ints
from bench_plugins.engines.base.paths import floyd_warshall
from bench_plugins.engines.base.routing import Routing


class Side(NamedTuple):
    """The arcs of one direction, grouped by their head."""

    first: Ints
    tail: Ints
    arc: Ints  # its place in a flattened matrix, the forward way
    step: Floats
    limit: Floats  # the latest arrival by this arc
    opens: Floats  # by node


@dataclass(frozen=True, eq=False)
class Graph:
    routing: Routing  # with only the constraints that labels keep to
    step: Floats
    horizon: float
    opens: tuple[Floats, Floats]  # forward and backward
    limits: tuple[Floats, Floats]  # by tail and head in that direction; negative for an arc that is gone
    is_symmetric: bool

    @cached_property
    def forward(self) -> Side:
        return _side(self.step, self.limits[0], self.opens[0], self.places)

    @cached_property
    def backward(self) -> Side:
        return _side(self.step.T, self.limits[1], self.opens[1], self.places.T)

    @cached_property
    def outward(self) -> Side:
        """The forward arcs grouped by their tail, so that the field `tail` holds heads."""
        return _side(self.step.T, self.limits[0].T, self.opens[0], self.places.T)

    @property
    def arcs(self) -> Flags:
        return self.limits[0] >= 0

    @cached_property
    def light(self) -> Flags:
        """Customers that take so little that a path could circle among them almost for ever. None is revisited."""
        steps = np.where(self.arcs, self.step, np.inf)
        least = np.maximum(steps[:, 1:].min(axis=1), steps[1:].min(axis=0))
        light = least <= self.horizon / (20 * len(least))
        light[0] = False
        return np.asarray(light)

    @property
    def places(self) -> Ints:
        return np.arange(self.step.size).reshape(self.step.shape)

    def narrowed(self, forward: Floats, backward: Floats) -> "Graph":
        """The graph with these further limits."""
        forward, backward = np.minimum(forward, self.limits[0]), np.minimum(backward, self.limits[1])
        gone = (forward < self.opens[0]) | (backward < self.opens[1]).T
        return replace(self, limits=(np.where(gone, -1, forward), np.where(gone.T, -1, backward)))

    def without(self, arcs: Flags) -> "Graph":
        return self.narrowed(np.where(arcs, -1, np.inf), np.where(arcs.T, -1, np.inf))


def graph_of(routing: Routing, *, time: bool, load: bool, quickest: Floats | None = None) -> Graph:
    """The graph of the routes that keep to the windows if `time`, and to the capacity if `load`."""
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
    quickest = routing.leg.copy()
    floyd_warshall(quickest, routing.size - 1)
    return quickest


def _side(step: Floats, limit: Floats, opens: Floats, places: Ints) -> Side:
    heads, tails = np.nonzero(limit.T >= 0)
    first = np.searchsorted(heads, np.arange(len(step) + 1))
    return Side(
        first, np.ascontiguousarray(tails), places[tails, heads], step[tails, heads], limit[tails, heads], opens
    )
