"""The rows of the master problem, their coefficients on any route, and what their duals mean for pricing."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from bench_plugins.engines.base.bits import packed
from bench_plugins.engines.base.jit import Flags, Floats, Ints
from bench_plugins.engines.base.preparation.tolerances import SUM_ERROR
from bench_plugins.engines.base.routes import Routes
from bench_plugins.engines.pricing.coefficients import add_arc_weights, add_repeats, family_coefficients, reduced_costs
from bench_plugins.engines.pricing.duals import Duals, MemberRows, with_penalties

_EMPTY = np.zeros(0, dtype=np.int64)
_TINY_DUAL = 1e-11  # a smaller one is the LP solver's rounding error, and would only give labels another state


@dataclass(frozen=True, eq=False)
class Row:
    """A constraint of the master problem, as a rule that gives any route its coefficient.

    The coefficient is the sum of three parts, each of which may be empty:

    - Each use of one of `arcs` adds its weight. A row with only this part is robust: its dual just changes arc costs.
    - Each visit to one of `members` adds its entry of `numerators` to a state. The state stays along the arcs of
      `memory`, or always if that is None. A visit with which it reaches the `denominator` is a *repeat*. That adds 1
      and takes the denominator off the state, which gives a rank-1 cut, such as a subset-row cut. In a `sticky` row,
      each visit but the first is a repeat and takes 1 away, which gives a strengthened capacity or k-path cut.
    - A route that visits all of one set of `family` adds 1, as in a clique cut. Labelling ignores this part, so it is
      only for enumerated routes.
    """

    kind: str  # such as "customer", "branch" or "subset_row"
    key: Hashable  # its identity: a new cut replaces a row that has the same key
    lower: float = -math.inf
    upper: float = math.inf
    arcs: Ints = field(default_factory=_EMPTY.copy)  # as tail * size + head, like those of `memory`
    weights: Floats = field(default_factory=lambda: np.zeros(0))
    members: Ints = field(default_factory=_EMPTY.copy)
    numerators: Ints | int = 1  # by member, or one for all
    denominator: int = 2
    memory: Ints | None = None
    sticky: bool = False
    family: Flags | None = None  # a line for each set, and a column for each node


def arc_row(kind: str, key: Hashable, weights: Floats, lower: float = -math.inf, upper: float = math.inf) -> Row:
    """Return a robust row: a route's coefficient is the sum of the matrix `weights` over its arcs."""
    arcs = np.flatnonzero(weights)
    return Row(kind, key, lower, upper, arcs, weights.ravel()[arcs].astype(np.float64))


def visit_row(kind: str, key: Hashable, node: int, size: int, lower: float = -math.inf, upper: float = math.inf) -> Row:
    """Return the row that counts the visits to a node: 1/2 on each arc into it and out of it.

    It is the `arc_row` of that node's `cut_set`, built in linear time.
    """
    others = np.delete(np.arange(size), node)
    arcs = np.sort(np.concatenate([node * size + others, others * size + node]))
    return Row(kind, key, lower, upper, arcs, weights=np.full(len(arcs), 0.5))


def cut_set(inside: Flags) -> Floats:
    """Return the arc weights that count how often a route enters a set: 1/2 on each arc of its cut set.

    The weights are symmetric, so that symmetric costs give symmetric reduced costs.
    """
    return np.asarray((inside[:, None] != inside) / 2)


class Rows:
    """A list of rows over `size` nodes, laid out so that kernels can evaluate them on many routes at once."""

    def __init__(self, rows: Sequence[Row], size: int) -> None:
        self.rows = list(rows)
        self.lower = np.array([row.lower for row in rows])
        self.upper = np.array([row.upper for row in rows])
        self._size = size

        # The three parts of the coefficients.
        self._weights = _weights_by_arc(rows, size)
        self._with_members = np.flatnonzero([len(row.members) for row in rows])
        self._families = [(index, packed(row.family)) for index, row in enumerate(rows) if row.family is not None]

        # Repeats are counted as pricing would charge them, with a "penalty" of 1, or of -1 in a sticky row.
        self._member_rows = _member_rows([rows[index] for index in self._with_members.tolist()], size)
        signs = np.where(self._member_rows.is_sticky, -1.0, 1.0)
        self._counting = with_penalties(np.zeros(0), self._member_rows, np.arange(len(signs)), signs)

    def coefficients(self, routes: Routes) -> Floats:
        """Return the routes' columns, as a matrix with a line for each route and an entry for each row."""
        matrix = np.zeros((routes.size, len(self.rows)))
        first = self._weights.indptr.astype(np.int64)
        rows = self._weights.indices.astype(np.int64)
        add_arc_weights(routes, self._size, first, rows, self._weights.data, matrix)
        add_repeats(routes, self._counting, self._with_members, matrix)
        for index, family in self._families:
            matrix[:, index] = family_coefficients(routes, family)
        return matrix

    def clipped(self, duals: Floats) -> Floats:
        """Return the duals with 0 for those that are tiny, or have a wrong sign within the solver's tolerance."""
        has_wrong_sign = np.where(duals > 0, np.isinf(self.lower), np.isinf(self.upper))
        is_tiny = np.abs(duals) < _TINY_DUAL
        return np.where(has_wrong_sign | is_tiny, 0.0, duals)

    def value(self, duals: Floats) -> float:
        """Return the dual objective, less what rounding may have added to it."""
        upper_if_binding = np.where(duals < 0, self.upper, 0)
        right_sides = np.where(duals > 0, self.lower, upper_if_binding)
        terms = duals * right_sides
        return float(terms.sum() - SUM_ERROR * np.abs(terms).sum())

    def prices(self, cost: Floats, duals: Floats) -> Duals:
        """Return the reduced costs of arcs and the penalties for repeats. Rows with a `family` play no part."""
        arc_prices = cost.ravel() - self._weights @ duals
        member_duals = duals[self._with_members]
        active = np.flatnonzero(member_duals)
        return with_penalties(arc_prices, self._member_rows, active, np.abs(member_duals[active]))

    def reduced_costs(self, cost: Floats, duals: Floats, routes: Routes) -> Floats:
        """Return each route's reduced cost under all rows, including those with a `family`."""
        reduced = reduced_costs(routes, self.prices(cost, duals))
        for index, family in self._families:
            if duals[index]:
                reduced -= duals[index] * family_coefficients(routes, family)
        return reduced


def _member_rows(rows: Sequence[Row], size: int) -> MemberRows:
    multipliers = np.zeros((len(rows), size), dtype=np.int64)
    for index, row in enumerate(rows):
        multipliers[index, row.members] = row.numerators

    memories = [_EMPTY if row.memory is None else row.memory for row in rows]
    return MemberRows(
        multipliers=multipliers,
        denominators=np.array([row.denominator for row in rows], dtype=np.int64),
        is_sticky=np.array([row.sticky for row in rows], dtype=bool),
        has_total_memory=np.array([row.memory is None for row in rows], dtype=bool),
        memory_arcs=np.concatenate([_EMPTY, *memories]),
        memory_first=_starts(memories),
    )


def _weights_by_arc(rows: Sequence[Row], size: int) -> sparse.csr_array:
    """Return the arc weights as a sparse matrix, with a line for each flattened arc and a column for each row."""
    arcs = [row.arcs for row in rows]
    weights = np.concatenate([row.weights for row in rows])
    by_row = sparse.csc_array((weights, np.concatenate(arcs), _starts(arcs)), shape=(size**2, len(rows)))
    return by_row.tocsr()


def _starts(parts: Sequence[Ints]) -> Ints:
    """Return where each part begins once they are concatenated, and where the last one ends."""
    return np.cumsum([0, *map(len, parts)])
