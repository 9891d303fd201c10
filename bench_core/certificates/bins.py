"""These searches solve a knapsack problem: can one bin hold items whose shares total more than a limit?

A bin is a vehicle's capacity or time. If none can, the shares prove a bin-packing bound.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from bench_core.certificates.claim import Flags, Undecided
from bench_core.model.numbers import Floats

_MOST_FILLINGS = 2_000_000  # that a search holds or tries before it gives up
_TOO_MANY = "the certificate cannot be checked: its shares leave too many ways to fill a vehicle"


class _Fillings(NamedTuple):
    """Some ways to fill a bin, each with its total size and its total of shares."""

    loads: Floats
    totals: Floats


def overfull_bin(shares: Floats, sizes: Floats, capacity: float, limit: float) -> float | None:
    """Return a total of shares above `limit` that fits into one bin, or None if there is none.

    It is dynamic programming over the items, by falling share per size. Raises `Undecided` if too many fillings remain.
    """
    shares_without_size = float(shares[sizes <= 0].sum())
    fillings = _Fillings(loads=np.zeros(1), totals=np.array([shares_without_size]))

    useful = np.flatnonzero((shares > 0) & (sizes > 0) & (sizes <= capacity))
    items = useful[np.argsort(-shares[useful] / sizes[useful])]
    smallest_to_come = np.minimum.accumulate(sizes[items][::-1])[::-1]

    for share, size, smallest in zip(shares[items], sizes[items], smallest_to_come, strict=True):
        loads, totals = fillings
        if totals.max(initial=0) > limit:
            break

        # No later item has more share per size than this one, which bounds what a filling can still gain.
        most_gain = (capacity - loads) * share / size
        is_promising = (loads + smallest <= capacity) & (totals + most_gain > limit)
        takes_item = is_promising & (loads + size <= capacity)
        fillings = _undominated(
            loads=np.append(loads[is_promising], loads[takes_item] + size),
            totals=np.append(totals[is_promising], totals[takes_item] + share),
        )
        if len(fillings.loads) > _MOST_FILLINGS:
            raise Undecided(_TOO_MANY)

    if fillings.totals.max(initial=0) > limit:
        return float(fillings.totals.max())
    return None


def _undominated(loads: Floats, totals: Floats) -> _Fillings:
    """Return the fillings whose total is above that of every lighter one."""
    lightest_first = np.lexsort((-totals, loads))
    best_so_far = np.maximum.accumulate(totals[lightest_first])
    is_new_best = np.diff(best_so_far, prepend=-1) > 0
    kept = lightest_first[is_new_best]
    return _Fillings(loads[kept], totals[kept])


def overfull_bin_with_conflicts(
    shares: Floats, sizes: Floats, capacity: float, limit: float, conflicts: Flags
) -> float | None:
    """Return what `overfull_bin` does, where no bin may hold two items that are in conflict.

    It is a depth-first branch and bound. The items are numbered by falling share, and a set of them is the bits of an
    integer. Raises `Undecided` if it takes too many steps.
    """
    order = np.argsort(-shares)[: np.count_nonzero(shares > 0)]
    share = shares[order].tolist()
    size = sizes[order].tolist()
    in_conflict_with = [_as_bits(np.flatnonzero(conflicts[item, order]).tolist()) for item in order]

    # A filling is its total of shares, the space that it leaves, and the set of items that it can still take.
    all_that_fit = _as_bits(item for item in range(len(order)) if size[item] <= capacity)
    stack = [(0.0, capacity, all_that_fit)]
    for _ in range(_MOST_FILLINGS):
        if not stack:
            return None
        total, space, candidates = stack.pop()
        if total > limit:
            return total

        # Each branch takes one item, and goes on with only the earlier ones. So no filling is made twice.
        earlier: list[int] = []
        for item, most_gain in _with_upper_bounds(candidates, share, in_conflict_with):
            if total + most_gain > limit:
                space_left = space - size[item]
                still_fit = _as_bits([other for other in earlier if size[other] <= space_left])
                stack.append((total + share[item], space_left, still_fit & ~in_conflict_with[item]))
            earlier.append(item)
    raise Undecided(_TOO_MANY)


def _with_upper_bounds(candidates: int, share: list[float], in_conflict_with: list[int]) -> Iterator[tuple[int, float]]:
    """Yield each candidate, with the most that a bin can gain from it and those yielded before it.

    The candidates are grouped greedily into cliques of the conflict graph. A bin holds at most one item of each.
    """
    from_earlier_cliques = 0.0
    while candidates:
        can_join_clique = candidates
        largest_share = 0.0
        while can_join_clique:
            lowest_bit = can_join_clique & -can_join_clique
            item = lowest_bit.bit_length() - 1
            largest_share = max(largest_share, share[item])
            yield item, from_earlier_cliques + largest_share

            candidates &= ~lowest_bit
            can_join_clique &= in_conflict_with[item]
        from_earlier_cliques += largest_share


def _as_bits(items: Iterable[int]) -> int:
    """Return a set of items as an integer, in which bit i stands for item i."""
    return sum(1 << item for item in items)
