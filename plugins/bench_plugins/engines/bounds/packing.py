"""Bin packing: lower bounds from dual feasible functions, and a greedy heuristic for an upper bound.

Every lower bound is given as *shares*, one for each item, such that the items of one bin never have more than 1 between
them. So the shares are a feasible solution of the dual LP, and their total, rounded up, is a number of bins.
"""

import math

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats, kernel
from bench_plugins.engines.base.preparation.tolerances import slack_at

_STEPS = np.arange(1, 21)[:, None]  # the values of k for which sizes are rounded down to steps of 1 / k
_STEP_ERROR = 1e-12  # in steps: a size this close to the edge of a step lies on it
_SHARE_ERROR = 1e-9  # what rounding may add to one share
_LEAST_CAPACITY = 1e3  # in slacks; in a smaller bin, the slack would blur the steps

_NO_BIN = -1


def bins_needed(shares: Floats) -> int:
    """Return the lower bound that these shares prove: their total, less its rounding error, rounded up."""
    return math.ceil(float(shares.sum()) - _SHARE_ERROR * max(len(shares), 1))


def best_shares(sizes: Floats, capacity: float) -> Floats:
    """Return the strongest shares among Fekete and Schepers' dual feasible functions.

    These include Martello and Toth's bound L2. Items below a threshold count nothing, and those that leave less room
    than the threshold count a whole bin. The rest count their size, plain or rounded down to one of k steps. Plain
    sizes over the capacity are returned if they prove as many bins.
    """
    slack = float(slack_at(capacity))
    has_ordinary_capacity = _LEAST_CAPACITY * slack < capacity < math.inf
    if not len(sizes) or not has_ordinary_capacity:
        return sizes / (capacity + slack)

    order = np.argsort(sizes, kind="stable")
    ascending = sizes[order]
    plain = np.minimum(ascending / (capacity + slack), 1)
    functions = np.vstack([plain, _stepped_shares(ascending, capacity, slack)])
    best = _with_best_threshold(functions, ascending, capacity, slack)

    shares = np.empty(len(sizes))
    shares[order] = best if bins_needed(best) > bins_needed(plain) else plain
    return shares


def _stepped_shares(sizes: Floats, capacity: float, slack: float) -> Floats:
    """Return a row of shares for each k of `_STEPS`.

    A size that is the fraction x of a bin gets floor((k + 1) x) / k, or x itself if (k + 1) x is a whole number.
    """
    scaled = (_STEPS + 1) * sizes / capacity
    is_on_edge = np.abs(scaled - np.rint(scaled)) < _STEP_ERROR

    # The sizes are shrunk a little, so that a bin that is over by the tolerance cannot climb a step.
    shrunk = (_STEPS + 1) * sizes / (capacity + (_STEPS + 2) * slack)
    shares = np.where(is_on_edge, sizes / capacity, np.floor(shrunk) / _STEPS)
    return np.asarray(np.minimum(shares, 1))


def _with_best_threshold(functions: Floats, ascending: Floats, capacity: float, slack: float) -> Floats:
    """Return the shares with the largest total, over every row of `functions` and every threshold.

    An item below the threshold gets 0. An item that leaves room only for such items gets 1. The others keep their
    share in the row, whose columns belong to the `ascending` sizes.
    """
    up_to_half = ascending[2 * ascending <= capacity + slack]
    thresholds = np.unique(np.concatenate([[0], up_to_half, [capacity / 2]]))
    first_medium = np.searchsorted(ascending, thresholds, side="left")
    first_large = np.searchsorted(ascending, capacity + slack - thresholds, side="right")

    sums_before = np.pad(functions.cumsum(axis=1), ((0, 0), (1, 0)))
    medium_totals = sums_before[:, first_large] - sums_before[:, first_medium]
    totals = medium_totals + (len(ascending) - first_large)
    function, threshold = np.unravel_index(totals.argmax(), totals.shape)

    shares: Floats = functions[function].copy()
    shares[: first_medium[threshold]] = 0
    shares[first_large[threshold] :] = 1
    return shares


def count_unpacked(sizes: Floats, conflicts: Flags, capacity: float, bins: int) -> int:
    """Return how many items the better of best fit and worst fit fails to pack. If none, no bound can exceed `bins`."""
    priority = sizes / capacity + conflicts.sum(axis=1) / len(sizes)
    by_best_fit = _pack_greedily(sizes, conflicts, priority, capacity, bins, best_fit=True)
    if by_best_fit == 0:
        return 0
    by_worst_fit = _pack_greedily(sizes, conflicts, priority, capacity, bins, best_fit=False)
    return min(by_best_fit, by_worst_fit)


@kernel
def _pack_greedily(
    sizes: Floats, conflicts: Flags, priority: Floats, capacity: float, bins: int, best_fit: bool
) -> int:
    """Pack the items with conflicts greedily, and return how many find no bin.

    The next item is the one with the fewest bins left to it, and `priority` breaks ties. It goes into the fullest of
    those bins if `best_fit`, and otherwise into the emptiest.
    """
    items = len(sizes)
    room = np.full(bins, capacity)
    is_barred = np.zeros((bins, items), dtype=np.bool_)
    urgency = priority / (2 * priority.max() + 1)  # starts below 1, and each barred bin adds 1
    unpacked = 0

    for _ in range(items):
        item = urgency.argmax()
        urgency[item] = -np.inf

        chosen = _NO_BIN
        for candidate in range(bins):
            if is_barred[candidate, item]:
                continue
            if chosen == _NO_BIN or (room[candidate] < room[chosen]) == best_fit:
                chosen = candidate
        if chosen == _NO_BIN:
            unpacked += 1
            continue

        room[chosen] -= sizes[item]
        for other in range(items):
            cannot_join = conflicts[item, other] | (sizes[other] > room[chosen])
            is_newly_barred = cannot_join & ~is_barred[chosen, other]
            is_barred[chosen, other] |= is_newly_barred
            urgency[other] += is_newly_barred
    return unpacked
