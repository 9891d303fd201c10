"""Many routes in two arrays. A route here may visit a customer more than once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats, Ints, kernel
from bench_plugins.engines.base.routing import Routing, fits


class Routes(NamedTuple):
    nodes: Ints  # each route's customers, and then the depot
    first: Ints  # where each route begins, and where the last one ends

    @property
    def size(self) -> int:
        return len(self.first) - 1

    def visits(self, index: int) -> list[int]:
        return list(self.nodes[self.first[index] : self.first[index + 1] - 1].tolist())

    def take(self, indices: Ints) -> "Routes":
        lengths = np.diff(self.first)[indices]
        first = np.concatenate([[0], np.cumsum(lengths)])
        return Routes(self.nodes[np.repeat(self.first[indices] - first[:-1], lengths) + np.arange(first[-1])], first)

    def followed_by(self, others: "Routes") -> "Routes":
        first = np.concatenate([self.first, others.first[1:] + self.first[-1]])
        return Routes(np.concatenate([self.nodes, others.nodes]), first)

    def arcs(self, size: int) -> Ints:
        """For each entry of `nodes`, the arc into it, as a place in a flattened matrix."""
        return np.roll(self.nodes, 1) * size + self.nodes

    def sums(self, values: Floats) -> Floats:
        """Add up a value for each entry of `nodes`, by route."""
        return np.add.reduceat(values, self.first[:-1]) if self.size else np.zeros(0)

    def costs(self, cost: Floats) -> Floats:
        return self.sums(cost.ravel()[self.arcs(len(cost))])

    def counts(self, size: int) -> Ints:
        """How often each route visits each node."""
        places = np.repeat(np.arange(self.size) * size, np.diff(self.first)) + self.nodes
        return np.bincount(places, minlength=self.size * size).reshape(self.size, size)

    def flow(self, values: Floats, size: int) -> Floats:
        """The use of each arc, when each route is used to its value."""
        used = np.bincount(self.arcs(size), np.repeat(values, np.diff(self.first)), minlength=size * size)
        return np.asarray(used.reshape(size, size), dtype=np.float64)


def routes_from(lists: Sequence[Sequence[int]]) -> Routes:
    return routes_in(np.array([node for route in lists for node in (*route, 0)], dtype=np.int64))


def routes_in(nodes: Ints) -> Routes:
    return Routes(nodes, np.concatenate([[0], np.flatnonzero(nodes == 0) + 1]))


@kernel
def feasible(routing: Routing, routes: Routes) -> Flags:
    """Which routes keep to the capacity and the windows."""
    answers = np.zeros(len(routes.first) - 1, dtype=np.bool_)
    for route in range(len(answers)):
        answers[route] = fits(routing, routes.nodes[routes.first[route] : routes.first[route + 1] - 1])
    return answers


@kernel
def traced(node: Ints, parent: Ints, ends: Ints) -> Ints:
    """The nodes of the routes that end at these places, in a tree of paths whose root is at 0."""
    count = 0
    for end in ends:
        while end:
            count, end = count + 1, parent[end]
    nodes = np.empty(count, dtype=np.int64)
    for index in range(len(ends) - 1, -1, -1):
        end = ends[index]
        while end:
            count -= 1
            nodes[count], end = node[end], parent[end]
    return nodes
