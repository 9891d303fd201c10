"""Separation of subset-row cuts: at most one route serves two or more of any three customers.

They are (16) in the survey of Baldacci, Mingozzi and Roberti (2012). A route's coefficient is half its visits to the
three, rounded down (Jepsen, Petersen, Spoorendonk and Pisinger, 2008). Every triple whose pairs share enough flow is
tried. That may miss a cut which only cycles violate.

Each cut makes pricing harder, as `pricing.subset_row_penalty` shows, and less so if it forgets a visit soon. So a cut
has one of three memories:

- A *total* memory never forgets.
- A *limited* memory holds only the arcs that the routes in use need (Pecin, Contardo, Desaulniers and Uchoa, 2017).
- A *weak* cut remembers only along the arcs among its three customers (Section 2.2.3 of the survey).
"""

from collections.abc import Sequence
from itertools import pairwise, permutations
from typing import Literal

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints, kernel
from bench_plugins.engines.base.routes import Routes
from bench_plugins.engines.pricing.rows import Row

Memory = Literal["limited", "weak", "total"]

_VIOLATION = 0.03  # a cut must be violated by more than this
_MOST_TRIPLES = 20_000  # violated triples beyond these are ignored
_LOOKED_AT = 30  # of the most violated triples, for each cut that is wanted
_MEMBERS = 3  # customers in a cut
_ABOVE_EVEN_SHARE = 2  # a triple is passed over if its members are in this many more new cuts than an even spread gives


def violated(
    routes: Routes, values: Floats, size: int, rows: Sequence[Row], memory: Memory, symmetric: bool, most: int
) -> list[Row]:
    """Separate up to `most` subset-row cuts. Return the most violated first, spread over the customers.

    `routes` and `values` are the LP's solution, `size` the number of nodes, and `rows` the LP's present rows. A cut
    with the key of a present row is meant to replace it, and includes its memory. If `symmetric`, a memory holds each
    of its arcs in both directions.
    """
    is_weak = memory == "weak"
    kind = "weak_subset_row" if is_weak else "subset_row"
    present_memories = {row.key: row.memory for row in rows}
    visits = [routes.visits(index) for index in range(routes.size)]
    counts = routes.counts(size)

    together = _flow_on_edges(routes, values, size) if is_weak else _flow_through_pairs(counts, values)
    triples, left_sides = _violated_triples(np.ascontiguousarray(counts.T), values, together)
    most_violated = triples[np.argsort(-left_sides, kind="stable")[: _LOOKED_AT * most]]

    cuts: list[Row] = []
    cuts_by_customer = np.zeros(size)
    cuts_per_customer = _MEMBERS * most / size  # if the new cuts were spread evenly
    most_cuts_on_members = _MEMBERS * cuts_per_customer + _ABOVE_EVEN_SHARE
    for members in most_violated:
        if len(cuts) == most:
            break
        if cuts_by_customer[members].sum() > most_cuts_on_members:
            continue

        key = (kind, *members.tolist())
        arcs = None
        if memory != "total":
            stretches, left_side = _counted_stretches(visits, counts, values, members, is_weak)
            if left_side < 1 + _VIOLATION:
                continue
            arcs = _memory_arcs(members, stretches, size, symmetric)
            present_arcs = present_memories.get(key)
            if present_arcs is not None:
                arcs = np.union1d(arcs, present_arcs)

        cuts.append(Row(kind, key, upper=1, members=members, memory=arcs))
        cuts_by_customer[members] += 1
    return cuts


def _flow_on_edges(routes: Routes, values: Floats, size: int) -> Floats:
    """Return for each two nodes the value of the routes that go straight from one to the other."""
    arc_flow = routes.flow(values, size)
    return arc_flow + arc_flow.T


def _flow_through_pairs(counts: Ints, values: Floats) -> Floats:
    """Return for each two nodes the value of the routes that visit both, given the visits by route and node."""
    serves = (counts > 0).astype(float)
    flow: Floats = serves.T @ (serves * values[:, None])
    return flow


@kernel
def _violated_triples(counts: Ints, values: Floats, together: Floats) -> tuple[Ints, Floats]:
    """Return the triples whose cut is violated with a total memory, and each one's left-hand side.

    `counts` has the visits by node and route. `together` is the flow that each pair of customers shares, and rules out
    most triples before their left-hand side is computed.
    """
    size = len(counts)
    triples = np.empty((_MOST_TRIPLES, 3), dtype=np.int64)
    left_sides = np.empty(_MOST_TRIPLES)
    found = 0
    for first in range(1, size):
        for second in range(first + 1, size):
            if together[first, second] > 1 - _VIOLATION:
                continue  # too little is left for the routes that pair either with a third
            for third in range(second + 1, size):
                if together[first, second] + together[first, third] + together[second, third] < 1 + _VIOLATION:
                    continue

                left_side = 0.0
                for route in range(len(values)):
                    visits = counts[first, route] + counts[second, route] + counts[third, route]
                    left_side += values[route] * (visits >> 1)  # half, rounded down

                if left_side > 1 + _VIOLATION and found < _MOST_TRIPLES:
                    triples[found, 0] = first
                    triples[found, 1] = second
                    triples[found, 2] = third
                    left_sides[found] = left_side
                    found += 1
    return triples[:found], left_sides[:found]


def _counted_stretches(
    visits: list[list[int]], counts: Ints, values: Floats, members: Ints, is_weak: bool
) -> tuple[list[list[int]], float]:
    """Return the stretches of all routes that a cut on these members counts, and the left-hand side that they give."""
    stretches = []
    left_side = 0.0
    customers = members.tolist()
    for route in np.flatnonzero(counts[:, members].sum(axis=1) > 1):
        for stretch in _stretches(visits[route], customers, is_weak):
            stretches.append(stretch)
            left_side += values[route]
    return stretches, left_side


def _stretches(visits: list[int], members: list[int], is_weak: bool) -> list[list[int]]:
    """Return the parts of a route that a cut must remember: each leads from a visit to a member up to its repeat.

    A weak cut counts a repeat only if it follows at once.
    """
    places = [place for place, customer in enumerate(visits) if customer in members]
    if len(places) == 3 and places[2] - places[1] < places[1] - places[0]:
        del places[0]  # only one pair counts, and the closer one needs less memory

    stretches = []
    while len(places) > 1:
        start = places.pop(0)
        if not is_weak or places[0] == start + 1:
            repeat = places.pop(0)
            stretches.append(visits[start : repeat + 1])
    return stretches


def _memory_arcs(members: Ints, stretches: list[list[int]], size: int, symmetric: bool) -> Ints:
    """Return a cut's memory as flattened arcs: those among its members, and those of the stretches."""
    arcs = set(permutations(members.tolist(), 2))
    for stretch in stretches:
        arcs.update(pairwise(stretch))
    if symmetric:
        arcs |= {(head, tail) for tail, head in arcs}
    return np.array(sorted(tail * size + head for tail, head in arcs))
