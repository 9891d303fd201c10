"""The maximum-weight clique within a limit on its size, by branch and bound on bit sets.

Candidates are coloured greedily, and a clique takes at most one of each colour (Tomita and Seki; San Segundo et al.).
With unit weights and no sizes this is the maximum clique. On the graph of items that may share a bin, it is the pricing
problem of bin packing with conflicts.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.bits import Bits, bit, lowest, packed
from bench_plugins.engines.base.jit import Flags, Floats, Ints, inner_kernel, kernel


class _Graph(NamedTuple):
    """A graph whose vertices have a weight to maximise and a size that takes up room."""

    neighbours: Bits
    weight: Floats
    size: Floats
    by_density: Ints  # the vertices by falling weight per size


class _Stack(NamedTuple):
    """The state of the depth-first search, with one row for each depth."""

    candidates: Bits  # the vertices that can still join the clique
    branches: Ints  # the candidates in order of colour, which are tried from the last
    colour_bounds: Floats  # by branch: the most weight that it and those before it can add
    untried: Ints  # the number of branches not yet tried, which is also the index of the one being tried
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
        if size is None:
            size = np.zeros(len(weight))
        by_density = np.argsort(size / weight, kind="stable")
        self._graph = _Graph(packed(adjacent), np.array(weight, dtype=float), np.array(size), by_density)

        self._stack = _new_stack(adjacent, room)
        self._depth = 0
        _colour(self._graph, self._stack, self._depth)

        self._is_member = np.zeros(len(weight), dtype=bool)
        self.weight = float(above)

    @property
    def finished(self) -> bool:
        """Whether the search is complete, so that no clique that fits the room is heavier than `weight`."""
        return self._depth < 0

    @property
    def clique(self) -> Ints:
        """The vertices of the heaviest clique found; empty until one is above the threshold."""
        return np.flatnonzero(self._is_member)

    def advance(self, nodes: int) -> None:
        """Go on with the search for at most so many branch-and-bound nodes."""
        self._depth, self.weight = _search(self._graph, self._stack, self._depth, self.weight, self._is_member, nodes)


def largest_first(adjacent: Flags) -> Ints:
    """Return the vertices by falling degree."""
    return np.argsort(-adjacent.sum(axis=1), kind="stable")


def smallest_last(adjacent: Flags) -> Ints:
    """Return the vertices in smallest-last order: one of least degree is removed and put last, again and again."""
    degree = adjacent.sum(axis=1).astype(float)
    removed = []
    for _ in range(len(adjacent)):
        vertex = degree.argmin()
        removed.append(vertex)
        degree -= adjacent[vertex]
        degree[vertex] = np.inf
    return np.array(removed[::-1])


def _new_stack(adjacent: Flags, room: float) -> _Stack:
    """Return a stack deep enough for any clique. At its root the clique is empty, and every vertex is a candidate."""
    vertices = len(adjacent)
    largest_clique = int(adjacent.sum(axis=1).max(initial=0)) + 1
    depths = largest_clique + 1

    is_candidate = np.zeros((depths, vertices), dtype=bool)
    is_candidate[0] = True
    return _Stack(
        candidates=packed(is_candidate),
        branches=np.empty((depths, vertices), dtype=np.int64),
        colour_bounds=np.empty((depths, vertices)),
        untried=np.zeros(depths, dtype=np.int64),
        weight=np.zeros(depths),
        room=np.full(depths, float(room)),
    )


@kernel
def _search(graph: _Graph, stack: _Stack, depth: int, best: float, is_member: Flags, nodes: int) -> tuple[int, float]:
    """Search up to `nodes` nodes from `depth` on, and return the new depth and the best weight.

    The depth is -1 once the search is complete. Each heavier clique is written to `is_member`.
    """
    while depth >= 0 and nodes > 0:
        branch = stack.untried[depth] - 1
        to_beat = best - stack.weight[depth]
        if branch < 0 or stack.colour_bounds[depth, branch] <= to_beat:
            depth -= 1
            continue
        if _knapsack_bound(graph, stack, depth) <= to_beat:
            depth -= 1
            continue

        stack.untried[depth] = branch
        _add_to_clique(graph, stack, depth, stack.branches[depth, branch])
        depth += 1
        nodes -= 1

        if stack.weight[depth] > best:
            best = stack.weight[depth]
            is_member.fill(False)
            for level in range(depth):
                is_member[stack.branches[level, stack.untried[level]]] = True
        _colour(graph, stack, depth)
    return depth, best


@inner_kernel
def _add_to_clique(graph: _Graph, stack: _Stack, depth: int, vertex: int) -> None:
    """Set up the next depth for the clique with this vertex. Later branches at this depth go without the vertex."""
    stack.candidates[depth, vertex >> 6] &= ~bit(vertex)
    for word in range(stack.candidates.shape[1]):
        stack.candidates[depth + 1, word] = stack.candidates[depth, word] & graph.neighbours[vertex, word]
    stack.weight[depth + 1] = stack.weight[depth] + graph.weight[vertex]
    stack.room[depth + 1] = stack.room[depth] - graph.size[vertex]


@kernel
def _colour(graph: _Graph, stack: _Stack, depth: int) -> None:
    """Colour the candidates greedily, and list them by colour as the branches of this depth.

    No two vertices of one colour are adjacent, so a clique gains at most the heaviest of each colour. That gives each
    branch its bound. Candidates that no longer fit the room are dropped.
    """
    uncoloured = stack.candidates[depth].copy()
    words = len(uncoloured)
    branch = 0
    earlier_colours = 0.0  # the sum of their heaviest weights

    for first_word in range(words):
        while uncoloured[first_word]:  # each round makes one colour
            available = uncoloured.copy()  # those that are adjacent to no vertex of this colour
            heaviest = 0.0
            for word in range(first_word, words):
                while available[word]:
                    vertex = 64 * word + lowest(available[word])
                    all_but_vertex = ~bit(vertex)
                    available[word] &= all_but_vertex
                    uncoloured[word] &= all_but_vertex
                    if graph.size[vertex] > stack.room[depth]:
                        stack.candidates[depth, word] &= all_but_vertex
                        continue

                    for later_word in range(word, words):
                        available[later_word] &= ~graph.neighbours[vertex, later_word]
                    heaviest = max(heaviest, graph.weight[vertex])
                    stack.branches[depth, branch] = vertex
                    stack.colour_bounds[depth, branch] = earlier_colours + heaviest
                    branch += 1
            earlier_colours += heaviest
    stack.untried[depth] = branch


@kernel
def _knapsack_bound(graph: _Graph, stack: _Stack, depth: int) -> float:
    """Return the fractional knapsack bound: the most that the candidates can add if they may be cut to fit."""
    room = stack.room[depth]
    if room == np.inf:
        return np.inf

    total = 0.0
    for vertex in graph.by_density:
        if stack.candidates[depth, vertex >> 6] & bit(vertex):
            if graph.size[vertex] > room:
                return float(total + graph.weight[vertex] * room / graph.size[vertex])
            room -= graph.size[vertex]
            total += graph.weight[vertex]
    return total
