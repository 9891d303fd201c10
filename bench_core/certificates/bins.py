"""These searches solve a knapsack problem: can one bin hold items whose shares total more than a limit?

A bin is a vehicle's capacity or time. If none can, the shares prove a bin-packing bound.
"""

from collections.abc import Iterator

import numpy as np

from bench_core.certificates.claim import Flags, Undecided
from bench_core.model.numbers import Floats

_MOST_STEPS = 2_000_000
_TOO_MANY = "the certificate's shares leave too many ways to fill a vehicle to try them all"


def overfull_bin(shares: Floats, sizes: Floats, room: float, limit: float) -> float | None:
    """Return a total of shares above `limit` that fits into a bin of size `room`, or None if there is none.

    It is dynamic programming over the items, by falling share per size. A filling is dropped if a lighter and richer
    one dominates it, or if it cannot reach the limit. Raises `Undecided` if too many remain.
    """
    free = float(shares[sizes <= 0].sum())
    useful = (shares > 0) & (sizes > 0) & (sizes <= room)
    shares, sizes = shares[useful], sizes[useful]
    order = np.argsort(-shares / sizes)
    shares, sizes = shares[order], sizes[order]
    smallest_left = np.minimum.accumulate(sizes[::-1])[::-1]
    loads, totals = np.zeros(1), np.array([free])
    for share, size, smallest in zip(shares, sizes, smallest_left, strict=True):
        if totals.max(initial=0) > limit:
            break
        hopeful = (loads + smallest <= room) & (totals + (room - loads) * share / size > limit)
        fits = hopeful & (loads + size <= room)
        loads, totals = np.append(loads[hopeful], loads[fits] + size), np.append(totals[hopeful], totals[fits] + share)
        order = np.lexsort((-totals, loads))
        unbeaten = order[np.diff(np.maximum.accumulate(totals[order]), prepend=-1) > 0]
        loads, totals = loads[unbeaten], totals[unbeaten]
        if len(loads) > _MOST_STEPS:
            raise Undecided(_TOO_MANY)
    return float(totals.max()) if totals.max(initial=0) > limit else None


def overfull_bin_apart(shares: Floats, sizes: Floats, room: float, limit: float, conflicts: Flags) -> float | None:
    """Return what `overfull_bin` does, where no bin may hold two items that are in conflict.

    It is a depth-first branch and bound, in which a set of items is the bits of an integer. Raises `Undecided` if it
    takes too many steps.
    """
    order = np.argsort(-shares)[: np.count_nonzero(shares > 0)]
    share, size = shares[order].tolist(), sizes[order].tolist()
    rivals = [sum(1 << int(other) for other in np.flatnonzero(conflicts[item, order])) for item in order]
    stack = [(0.0, room, sum(1 << item for item in range(len(order)) if size[item] <= room))]
    for _ in range(_MOST_STEPS):
        if not stack:
            return None
        total, space, choices = stack.pop()
        if total > limit:
            return total
        earlier: list[int] = []
        for item, most in _with_ceilings(choices, share, rivals):
            if total + most > limit:
                left = space - size[item]
                rest = sum(1 << other for other in earlier if size[other] <= left) & ~rivals[item]
                stack.append((total + share[item], left, rest))
            earlier.append(item)
    raise Undecided(_TOO_MANY)


def _with_ceilings(choices: int, share: list[float], rivals: list[int]) -> Iterator[tuple[int, float]]:
    """Yield each item, with the most that it and the earlier ones can give.

    The items are grouped greedily into cliques of rivals, and a bin holds at most one item of each clique.
    """
    most = 0.0
    while choices:
        group, largest = choices, 0.0
        while group:
            item = (group & -group).bit_length() - 1
            largest = max(largest, share[item])
            yield item, most + largest
            choices, group = choices & ~(1 << item), group & rivals[item]
        most += largest
