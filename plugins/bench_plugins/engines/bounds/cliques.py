"""The heaviest clique within a size limit, by branch and bound on bit sets.

Candidates are coloured greedily, and a clique takes at most one of each colour (Tomita and Seki; San
Segundo et al.). With unit weights and no sizes this is the maximum clique. On the graph of items that may
share a bin, it is the most valuable bin.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.bits import Bits, bit, lowest, packed
from bench_plugins.engines.base.jit import Flags, Floats, Ints, kernel


class _Graph(NamedTuple):
    """A graph whose vertices have a weight to maximise and a size that takes up room."""

    neighbours: Bits
    weight: Floats
    size: Floats
    by_density: Ints  # the vertices by falling weight per size


class _Stack(NamedTuple):
    """The state of the depth-first search, with one row for each depth."""

    candidates: Bits  # the vertices that can still join the clique
    branches: Ints  # candidates in order of colour, tried from the last
    ceilings: Floats  # the most that a branch and those before it can add
    left: Ints  # branches not yet tried
    weight: Floats  # of the clique so far
    room: Floats  # that the clique leaves


class CliqueSearch:
    """A search for a maximum-weight clique. It runs in slices, so that its caller can watch the clock.

    `weight` is the weight to beat, and a caller may raise it between slices. Vertices are coloured in the order of
    their indices, which affects the speed.
    """

    def __init__(
        self, adjacent: Flags, weight: Floats, *, above: float, size: Floats | None = None, room: float = np.inf
    ) -> None:
        """Prepare to seek cliques heavier than `above` whose sizes add up to at most `room`.

        Weights must be positive, and each size must fit the room by itself.
        """
        count = len(weight)
        size = np.zeros(count) if size is None else size
        by_density = np.argsort(size / weight, kind="stable")
        self._graph = _Graph(packed(adjacent), np.array(weight, dtype=float), np.array(size), by_density)
        depth = int(adjacent.sum(axis=1).max(initial=0)) + 2
        self._stack = _Stack(
            np.zeros((depth, self._graph.neighbours.shape[1]), dtype=np.uint64),
            np.empty((depth, count), dtype=np.int64),
            np.empty((depth, count)),
            np.zeros(depth, dtype=np.int64),
            np.zeros(depth),
            np.full(depth, float(room)),
        )
        self._stack.candidates[0] = packed(np.ones((1, count), dtype=bool))[0]
        _colour(self._graph, self._stack, 0)
        self._depth, self._members = 0, np.zeros(count, dtype=bool)
        self.weight = float(above)

    @property
    def finished(self) -> bool:
        """Whether the search is complete, so that no clique that fits the room is heavier than `weight`."""
        return self._depth < 0

    @property
    def clique(self) -> Ints:
        """The vertices of the heaviest clique found; empty until one is above the threshold."""
        return np.flatnonzero(self._members)

    def advance(self, nodes: int) -> None:
        """Go on with the search for at most so many branch-and-bound nodes."""
        self._depth, self.weight = _search(self._graph, self._stack, self._depth, self.weight, self._members, nodes)


@kernel
def _search(graph: _Graph, stack: _Stack, depth: int, best: float, members: Flags, nodes: int) -> tuple[int, float]:
    """Search up to `nodes` nodes from `depth` on, and return the new depth and the best weight.

    The depth is -1 once the search is complete. Each heavier clique is written to `members`.
    """
    while depth >= 0 and nodes > 0:
        last = stack.left[depth] - 1
        needed = best - stack.weight[depth]
        if last < 0 or stack.ceilings[depth, last] <= needed or _knapsack_bound(graph, stack, depth) <= needed:
            depth -= 1
            continue
        vertex = stack.branches[depth, last]
        stack.left[depth] = last
        stack.candidates[depth, vertex >> 6] &= ~bit(vertex)
        for word in range(stack.candidates.shape[1]):
            stack.candidates[depth + 1, word] = stack.candidates[depth, word] & graph.neighbours[vertex, word]
        stack.weight[depth + 1] = stack.weight[depth] + graph.weight[vertex]
        stack.room[depth + 1] = stack.room[depth] - graph.size[vertex]
        depth += 1
        nodes -= 1
        if stack.weight[depth] > best:
            best = stack.weight[depth]
            members.fill(False)
            for level in range(depth):
                members[stack.branches[level, stack.left[level]]] = True
        _colour(graph, stack, depth)
    return depth, best


@kernel
def _colour(graph: _Graph, stack: _Stack, depth: int) -> None:
    """Colour the candidates that still fit, and list them by colour, each with the colouring bound on all up to it."""
    uncoloured = stack.candidates[depth].copy()
    count, ceiling = 0, 0.0
    for first_word in range(len(uncoloured)):
        while uncoloured[first_word]:
            free, heaviest = uncoloured.copy(), 0.0
            for word in range(first_word, len(free)):
                while free[word]:
                    vertex = 64 * word + lowest(free[word])
                    others = ~bit(vertex)
                    free[word] &= others
                    uncoloured[word] &= others
                    if graph.size[vertex] > stack.room[depth]:
                        stack.candidates[depth, word] &= others
                        continue
                    for later in range(word, len(free)):
                        free[later] &= ~graph.neighbours[vertex, later]
                    heaviest = max(heaviest, graph.weight[vertex])
                    stack.branches[depth, count], stack.ceilings[depth, count] = vertex, ceiling + heaviest
                    count += 1
            ceiling += heaviest
    stack.left[depth] = count


@kernel
def _knapsack_bound(graph: _Graph, stack: _Stack, depth: int) -> float:
    """Return the fractional knapsack bound: the most that the candidates can add if they may be cut to fit."""
    room, total = stack.room[depth], 0.0
    if room == np.inf:
        return np.inf
    for vertex in graph.by_density:
        if stack.candidates[depth, vertex >> 6] & bit(vertex):
            if graph.size[vertex] > room:
                return float(total + graph.weight[vertex] * room / graph.size[vertex])
            room -= graph.size[vertex]
            total += graph.weight[vertex]
    return total
