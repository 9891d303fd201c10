"""Deeper cuts, for an LP that dodges the plain ones.

With wide windows, many solutions have the same value. A minimum cut names only the vertices that one of them uses, so
the next solution escapes it by moving a few visits by a tick. Two means make cuts that hold against many at once:

- A cut is *widened* to the vertices without flow that are nearest in time to its own. Its violation stays the same.
- Cuts are also separated on a *mixture* of the past solutions, which has the vertices of them all.
"""

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints
from bench_plugins.time_indexed.cuts import Cut, violated_cuts
from bench_plugins.time_indexed.graph import Graph
from bench_plugins.time_indexed.support import Support, support_of

_NEWEST_WEIGHT = 0.04  # of a solution in the mixture
_LEAST_VALUE = 1e-7  # a path leaves the mixture once it has less
_MOST_VERTICES = 10_000  # a thousand widened cuts then take at most 80 MB


class DeepCuts:
    """Separation on one graph that remembers the solutions which it has seen."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._mixture: dict[tuple[int, ...], float] = {}  # the value of each path

    def instead_of(self, cuts: list[Cut], support: Support, customers: Ints) -> list[Cut]:
        """Return the cuts that a solution's support violates, and those of these customers that the mixture does.

        All are widened.
        """
        mixed_paths = [np.array(path) for path in self._mixture]
        mixed = support_of(mixed_paths, np.array(list(self._mixture.values())))

        of_solution = widened(self._graph, support, cuts)
        of_mixture = widened(self._graph, mixed, violated_cuts(self._graph, mixed, customers))
        return of_solution + of_mixture

    def mix_in(self, paths: list[Ints], values: Floats) -> None:
        """Add a solution to the mixture, in which the earlier ones then count for a little less."""
        weight = _NEWEST_WEIGHT if self._mixture else 1.0
        mixture = {path: (1 - weight) * value for path, value in self._mixture.items() if value > _LEAST_VALUE}
        for vertices, value in zip(paths, values.tolist(), strict=True):
            path = tuple(vertices.tolist())
            mixture[path] = mixture.get(path, 0.0) + weight * value
        self._mixture = mixture


def widened(graph: Graph, support: Support, cuts: list[Cut]) -> list[Cut]:
    """Return the cuts, in which each vertex without flow has joined the side of its customer's nearest one with flow.

    With loads or on a large graph they stay as they are, since a customer then has too many vertices to list.
    """
    if graph.has_loads or graph.size > _MOST_VERTICES:
        return cuts

    # A vertex of the support graph stands for those from its `begin` up to its `end`.
    vertices = support.vertices[1:]
    customers = graph.customers_at(vertices)
    copy_begins = vertices - vertices % graph.size
    begin = copy_begins + graph.first[customers]
    end = copy_begins + graph.first[customers + 1]

    # Two in a row that belong to one customer share the vertices between them.
    shares_with_next = np.flatnonzero(begin[:-1] == begin[1:])
    borders = (vertices[shares_with_next] + vertices[shares_with_next + 1]) // 2 + 1
    end[shares_with_next] = borders
    begin[shares_with_next + 1] = borders

    def stood_for(others: Ints) -> Ints:
        return np.concatenate([np.arange(begin[place], end[place]) for place in np.searchsorted(vertices, others)])

    return [Cut(cut.customer, stood_for(cut.others)) for cut in cuts]
