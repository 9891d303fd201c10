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
    """A constraint of the master problem, as a rule that gives any route its coefficient.

    The coefficient is the sum of three parts, each of which may be empty:

    - Each use of one of `arcs` adds its weight. A row with only this part is robust: its dual just changes arc costs.
    - A visit to one of `members` is a *repeat* if an earlier such visit is still remembered. It stays remembered along
      the arcs of `memory`, or always if that is None. A repeat adds 1 and clears the memory, which gives a subset-row
      cut. In a `sticky` row it takes 1 away and stays remembered, which gives a strengthened capacity or k-path cut.
    - A route that visits all of one set of `family` adds 1, as in a clique cut. Labelling ignores this part, so it is
      only for enumerated routes.
    """

    kind: str  # such as "customer", "branch" or "subset_row"
    key: Hashable  # its identity: a new cut replaces a row that has the same key
    lower: float = -math.inf
    upper: float = math.inf
    arcs: Ints = field(default_factory=_NONE.copy)  # as tail * size + head, like those of `memory`
    weights: Floats = field(default_factory=lambda: np.zeros(0))
    members: Ints = field(default_factory=_NONE.copy)
    memory: Ints | None = None
    sticky: bool = False
    family: Flags | None = None  # a line for each set, and a column for each node


def arc_row(kind: str, key: Hashable, weights: Floats, lower: float = -math.inf, upper: float = math.inf) -> Row:
    """Return a robust row: a route's coefficient is the sum of the matrix `weights` over its arcs."""
    arcs = np.flatnonzero(weights)
    return Row(kind, key, lower, upper, arcs, weights.ravel()[arcs].astype(np.float64))


def cut_set(inside: Flags) -> Floats:
    """Return the arc weights that count how often a route enters a set: 1/2 on each arc of its cut set.

    The weights are symmetric, so that symmetric costs give symmetric reduced costs.
    """
    return np.asarray((inside[:, None] != inside) / 2)


class Duals(NamedTuple):
    """The duals in the form that pricing takes: reduced costs of arcs, and penalties for repeats.

    Each row that has members and a dual other than 0 gets one bit. A label sets that bit while it remembers a visit to
    a member, and pays the row's penalty at a repeat (see `Row`). For a subset-row cut, that is the subset-row penalty.
    """

    price: Floats  # by flattened arc: its cost, less each row's dual times its weight there
    keep: Bits  # by arc: the rows that remember along it
    member: Bits  # by node: the rows of which it is a member
    sticky: Bits  # the rows that go on remembering after a repeat
    penalty: Floats  # by bit: the cost of a repeat, never negative


class Rows:
    """A list of rows over `size` nodes, laid out so that kernels can evaluate them on many routes at once."""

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
        """Return the routes' columns, as a matrix with a line for each route and an entry for each row."""
        arcs, matrix = self._by_arc, np.zeros((routes.size, len(self.rows)))
        _add_up(routes, arcs.indptr.astype(np.int64), arcs.indices.astype(np.int64), arcs.data, matrix)
        _count_repeats(routes, self._all, self._counting, matrix)
        for index, family in self._families:
            matrix[:, index] = _holds_one(routes, family)
        return matrix

    def clipped(self, duals: Floats) -> Floats:
        """Return the duals with 0 for those that are tiny, or have a wrong sign within the solver's tolerance."""
        wrong = np.where(duals > 0, np.isinf(self.lower), np.isinf(self.upper)) | (np.abs(duals) < 1e-11)
        return np.where(wrong, 0.0, duals)

    def value(self, duals: Floats) -> float:
        """Return the dual objective, less what rounding may have added to it."""
        terms = duals * np.where(duals > 0, self.lower, np.where(duals < 0, self.upper, 0))
        return float(terms.sum() - SUM_ERROR * np.abs(terms).sum())

    def prices(self, cost: Floats, duals: Floats) -> Duals:
        """Return the reduced costs of arcs and the penalties for repeats. Rows with a `family` play no part."""
        active = np.flatnonzero(duals[self._counting])
        return self._bits(cost.ravel() - self._by_arc @ duals, active, np.abs(duals[self._counting[active]]))

    def reduced_costs(self, cost: Floats, duals: Floats, routes: Routes) -> Floats:
        """Return each route's reduced cost under all rows, including those with a `family`."""
        reduced = reduced_costs(routes, self.prices(cost, duals))
        for index, family in self._families:
            if duals[index]:
                reduced -= duals[index] * _holds_one(routes, family)
        return reduced

    def _bits(self, price: Floats, chosen: Ints, penalty: Floats) -> Duals:
        """Return `Duals` with one bit for each of the `chosen` among the rows that have members."""
        total, sticky = (packed(flags[None, chosen])[0] for flags in (self._total, self._sticky))
        keep = np.tile(total, (self._size**2, 1))
        _remember(*self._memories, chosen, keep)
        return Duals(price, keep, packed(self._members[:, chosen]), sticky, penalty)


def _starts(parts: Sequence[Ints]) -> Ints:
    return np.cumsum([0, *map(len, parts)])


@tight_kernel
def _remember(arcs: Ints, first: Ints, chosen: Ints, keep: Bits) -> None:
    """Set each chosen row's bit in `keep` on the arcs of its limited memory."""
    for place, row in enumerate(chosen):
        for arc in arcs[first[row] : first[row + 1]]:
            keep[arc, place >> 6] |= bit(place)


@inner_kernel
def toll(penalty: Floats, word: int, repeats: np.uint64) -> float:
    """Return the subset-row penalty of a visit: the sum of the penalties of the rows whose bits are in `repeats`.

    `repeats` is word number `word` of a bit set of rows. Sticky rows are charged in the same way.
    """
    total = 0.0
    while repeats:
        total += penalty[64 * word + lowest(repeats)]
        repeats &= repeats - ONE
    return total


@inner_kernel
def advance(state: np.uint64, member: np.uint64, sticky: np.uint64) -> np.uint64:
    """Return the rows that remember a visit on leaving a node, given those that did on arrival.

    A row of which the node is a `member` flips its bit, or sets it if the row is `sticky`.
    """
    return (state ^ member) | (member & sticky)


@kernel
def reduced_costs(routes: Routes, duals: Duals) -> Floats:
    """Return each route's reduced cost: the prices of its arcs plus the penalties for its repeats."""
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
    """Add to `matrix` the arc weights that each route collects. `first`, `rows` and `weights` list them by arc."""
    here, route, size = 0, 0, round(math.sqrt(len(first) - 1))
    for there in routes.nodes:
        for entry in range(first[here * size + there], first[here * size + there + 1]):
            matrix[route, rows[entry]] += weights[entry]
        here, route = there, route + (there == 0)


@tight_kernel
def _count_repeats(routes: Routes, bits: Duals, rows: Ints, matrix: Floats) -> None:
    """Add each route's repeats to `matrix`. Here `bits.penalty` holds what a repeat adds: 1, or -1 if sticky."""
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
    """Return 1 for each route that visits all of some set of the family, and 0 for the others."""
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
