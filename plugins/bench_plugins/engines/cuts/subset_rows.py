"""Subset-row cuts, (16) in the survey: at most one route serves two or more of any three customers."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints, kernel
from bench_plugins.engines.base.routes import Routes
from bench_plugins.engines.pricing.rows import Row

Memory = Literal["limited", "weak", "total"]

_VIOLATION = 0.03
_LISTED = 20_000  # the most violated triples that are collected before any is chosen


def violated(
    routes: Routes, values: Floats, size: int, rows: Sequence[Row], memory: Memory, symmetric: bool, most: int
) -> list[Row]:
    """Return up to `most` violated subset-row cuts, the most violated first, spread over the customers.

    `routes` and `values` are the LP's solution, and `rows` its present rows. A cut with the key of a present row is
    meant to replace it, and includes its memory.

    A limited memory holds only the arcs that the routes in use need (Pecin, Contardo, Desaulniers and Uchoa, 2017), in
    both directions if `symmetric`. A weak cut remembers only along arcs among its three customers. A total memory never
    forgets.
    """
    counts, flow = routes.counts(size), routes.flow(values, size)
    present = (counts > 0).astype(float)
    together = flow + flow.T if memory == "weak" else present.T @ (present * values[:, None])
    triples, sides = _triples(np.ascontiguousarray(counts.T), values, together)
    known, lists = {row.key: row for row in rows}, [routes.visits(index) for index in range(routes.size)]
    cuts: list[Row] = []
    load, kind = np.zeros(size), "weak_subset_row" if memory == "weak" else "subset_row"
    for members in triples[np.argsort(-sides, kind="stable")[: 30 * most]]:
        if len(cuts) == most:
            break
        if load[members].sum() > 2 + 9 * most / size:
            continue
        key, arcs = (kind, *members.tolist()), None
        if memory != "total":
            using = np.flatnonzero(counts[:, members].sum(axis=1) > 1)
            stretches = [(values[r], path) for r in using for path in _stretches(lists[r], key[1:], memory == "weak")]
            if sum(value for value, _ in stretches) < 1 + _VIOLATION:
                continue
            pairs = {(a, b) for a in key[1:] for b in key[1:] if a != b}
            pairs |= {arc for _, path in stretches for arc in pairwise(path)}
            pairs |= {(b, a) for a, b in pairs if symmetric}
            arcs = np.array(sorted(tail * size + head for tail, head in pairs))
            if key in known and (earlier := known[key].memory) is not None:
                arcs = np.union1d(arcs, earlier)
        cuts.append(Row(kind, key, upper=1, members=members, memory=arcs))
        load[members] += 1
    return cuts


def _stretches(visits: list[int], members: Sequence[object], direct: bool) -> list[list[int]]:
    """Return the parts of a route that a cut must remember: those between the visits that it counts in pairs.

    If `direct`, a pair counts only where one visit follows the other at once.
    """
    places, found = [place for place, customer in enumerate(visits) if customer in members], []
    if len(places) == 3 and places[2] - places[1] < places[1] - places[0]:
        del places[0]
    while len(places) > 1:
        first = places.pop(0)
        if not direct or places[0] == first + 1:
            found.append(visits[first : places.pop(0) + 1])
    return found


@kernel
def _triples(counts: Ints, values: Floats, together: Floats) -> tuple[Ints, Floats]:
    """Return the triples whose cut is violated with a total memory, and each one's left-hand side.

    `counts` has the visits by node and route. `together` is the flow that each pair of customers shares, and rules out
    most triples before their left-hand side is computed.
    """
    size, count = len(counts), 0
    triples, sides = np.empty((_LISTED, 3), dtype=np.int64), np.empty(_LISTED)
    for one in range(1, size):
        for two in range(one + 1, size):
            if together[one, two] > 1 - _VIOLATION:
                continue
            for three in range(two + 1, size):
                if together[one, two] + together[one, three] + together[two, three] < 1 + _VIOLATION:
                    continue
                side = 0.0
                for route in range(len(values)):
                    side += values[route] * ((counts[one, route] + counts[two, route] + counts[three, route]) >> 1)
                if side > 1 + _VIOLATION and count < _LISTED:
                    triples[count, 0], triples[count, 1], triples[count, 2], sides[count] = one, two, three, side
                    count += 1
    return triples[:count], sides[:count]
