"""The rows of the master problem, their coefficients on any route, and what their duals mean for pricing."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bench_plugins.engines.base.bits import ONE, Bits, bit, lowest, packed
from bench_plugins.engines.base.jit import Flags, Floats, Ints, inner_kernel, kernel, tight_kernel
from bench_plugins.engines.base.preparation.tolerances import SUM_ERROR
from bench_plugins.engines.base.routes import Routes

_NONE = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Row:
    """A route's coefficient is the sum of three parts, each of which may be empty.

    `arcs` add their `weights`. A visit to one of `members` counts as a repeat if an earlier one is remembered,
    which it is along the arcs of `memory`, or always if that is None. A repeat adds 1 and is forgotten; in a
    `sticky` row it takes 1 away and is remembered. Last, a route that holds all of one set of `family` adds 1.
    """

    kind: str
    key: Hashable
    lower: float = -math.inf
    upper: float = math.inf
    arcs: Ints = field(default_factory=_NONE.copy)
    weights: Floats = field(default_factory=lambda: np.zeros(0))
    members: Ints = field(default_factory=_NONE.copy)
    memory: Ints | None = None
    sticky: bool = False
    family: Flags | None = None


def arc_row(kind: str, key: Hashable, weights: Floats, lower: float = -math.inf, upper: float = math.inf) -> Row:
    arcs = np.flatnonzero(weights)
    return Row(kind, key, lower, upper, arcs, weights.ravel()[arcs].astype(np.float64))


def border(inside: Flags) -> Floats:
    """Weights that count how often a route enters the set. They are symmetric, so that prices are."""
    return np.asarray((inside[:, None] != inside) / 2)


class Duals(NamedTuple):
    """Reduced costs of arcs, and a bit for each row with members whose dual is not zero."""

    price: Floats
    keep: Bits  # by arc: the rows that remember along it
    member: Bits  # by node
    sticky: Bits
    penalty: Floats  # by bit: the cost of a repeat, never negative


class Rows:
    """Rows in the form that kernels take."""

    def __init__(self, rows: Sequence[Row], size: int) -> None:
        self.rows, self._size = list(rows), size
        self.lower, self.upper = np.array([row.lower for row in rows]), np.array([row.upper for row in rows])
        entries = np.concatenate([row.weights for row in rows]), np.concatenate([row.arcs for row in rows])
        self._by_arc = sparse.csc_array((*entries, _starts([row.arcs for row in rows])), (size**2, len(rows))).tocsr()
        self._counting = np.flatnonzero([len(row.members) for row in rows])
        self._families = [(index, packed(row.family)) for index, row in enumerate(rows) if row.family is not None]
        counting = [rows[index] for index in self._counting.tolist()]
        self._sticky = np.array([row.sticky for row in counting], dtype=bool)
        self._total = np.array([row.memory is None for row in counting], dtype=bool)
        self._members = np.zeros((size, len(counting)), dtype=bool)
        for place, row in enumerate(counting):
            self._members[row.members, place] = True
        memories = [_NONE if row.memory is None else row.memory for row in counting]
        self._memories = np.concatenate([_NONE, *memories]), _starts(memories)
        self._signs = np.where(self._sticky, -1.0, 1.0)
        self._all = self._bits(np.zeros(0), np.arange(len(counting)), self._signs)

    def coefficients(self, routes: Routes) -> Floats:
        """One line for each route."""
        arcs, matrix = self._by_arc, np.zeros((routes.size, len(self.rows)))
        _add_up(routes, arcs.indptr.astype(np.int64), arcs.indices.astype(np.int64), arcs.data, matrix)
        _count_repeats(routes, self._all, self._counting, matrix)
        for index, family in self._families:
            matrix[:, index] = _holds_one(routes, family)
        return matrix

    def clipped(self, duals: Floats) -> Floats:
        """The duals, without the wrong signs that a solver's tolerance lets through."""
        wrong = np.where(duals > 0, np.isinf(self.lower), np.isinf(self.upper)) | (np.abs(duals) < 1e-11)
        return np.where(wrong, 0.0, duals)

    def value(self, duals: Floats) -> float:
        """The dual objective, less what rounding may have added to it."""
        terms = duals * np.where(duals > 0, self.lower, np.where(duals < 0, self.upper, 0))
        return float(terms.sum() - SUM_ERROR * np.abs(terms).sum())

    def prices(self, cost: Floats, duals: Floats) -> Duals:
        active = np.flatnonzero(duals[self._counting])
        return self._bits(cost.ravel() - self._by_arc @ duals, active, np.abs(duals[self._counting[active]]))

    def reduced_costs(self, cost: Floats, duals: Floats, routes: Routes) -> Floats:
        reduced = reduced_costs(routes, self.prices(cost, duals))
        for index, family in self._families:
            if duals[index]:
                reduced -= duals[index] * _holds_one(routes, family)
        return reduced

    def _bits(self, price: Floats, chosen: Ints, penalty: Floats) -> Duals:
        total, sticky = (packed(flags[None, chosen])[0] for flags in (self._total, self._sticky))
        keep = np.tile(total, (self._size**2, 1))
        _remember(*self._memories, chosen, keep)
        return Duals(price, keep, packed(self._members[:, chosen]), sticky, penalty)


def _starts(parts: Sequence[Ints]) -> Ints:
    return np.cumsum([0, *map(len, parts)])


@tight_kernel
def _remember(arcs: Ints, first: Ints, chosen: Ints, keep: Bits) -> None:
    for place, row in enumerate(chosen):
        for arc in arcs[first[row] : first[row + 1]]:
            keep[arc, place >> 6] |= bit(place)


@inner_kernel
def toll(penalty: Floats, word: int, repeats: np.uint64) -> float:
    total = 0.0
    while repeats:
        total += penalty[64 * word + lowest(repeats)]
        repeats &= repeats - ONE
    return total


@inner_kernel
def advance(state: np.uint64, member: np.uint64, sticky: np.uint64) -> np.uint64:
    """What is remembered after a visit, given what was on arrival."""
    return (state ^ member) | (member & sticky)


@kernel
def reduced_costs(routes: Routes, duals: Duals) -> Floats:
    size, reduced = len(duals.member), np.zeros(len(routes.first) - 1)
    for route in range(len(reduced)):
        here, total = 0, 0.0
        for there in routes.nodes[routes.first[route] : routes.first[route + 1]]:
            here, total = there, total + duals.price[here * size + there]
        for word in range(len(duals.sticky)):
            state = np.uint64(0)
            for place in range(routes.first[route], routes.first[route + 1]):
                there = routes.nodes[place]
                state &= duals.keep[here * size + there, word]
                total += toll(duals.penalty, word, state & duals.member[there, word])
                here, state = there, advance(state, duals.member[there, word], duals.sticky[word])
        reduced[route] = total
    return reduced


@tight_kernel
def _add_up(routes: Routes, first: Ints, rows: Ints, weights: Floats, matrix: Floats) -> None:
    here, route, size = 0, 0, round(math.sqrt(len(first) - 1))
    for there in routes.nodes:
        for entry in range(first[here * size + there], first[here * size + there + 1]):
            matrix[route, rows[entry]] += weights[entry]
        here, route = there, route + (there == 0)


@tight_kernel
def _count_repeats(routes: Routes, bits: Duals, rows: Ints, matrix: Floats) -> None:
    for word in range(len(bits.sticky)):
        here, route, state = 0, 0, np.uint64(0)
        for there in routes.nodes:
            state &= bits.keep[here * len(bits.member) + there, word]
            repeats = state & bits.member[there, word]
            while repeats:
                place = 64 * word + lowest(repeats)
                matrix[route, rows[place]] += bits.penalty[place]
                repeats &= repeats - ONE
            state = advance(state, bits.member[there, word], bits.sticky[word]) if there else np.uint64(0)
            here, route = there, route + (there == 0)


@kernel
def _holds_one(routes: Routes, family: Bits) -> Floats:
    answers, visited = np.zeros(len(routes.first) - 1), np.zeros(family.shape[1], dtype=np.uint64)
    route = 0
    for node in routes.nodes:
        visited[node >> 6] |= bit(node)
        if node == 0:
            for member in range(len(family)):
                lacking = np.uint64(0)
                for word in range(len(visited)):
                    lacking |= family[member, word] & ~visited[word]
                if not lacking:
                    answers[route] = 1
            visited[:], route = 0, route + 1
    return answers
