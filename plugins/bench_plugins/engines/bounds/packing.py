"""Bin packing: lower bounds from dual feasible functions, and a quick heuristic for the other side.

Every bound is a set of shares, one for each item, such that the items of one bin never have more than 1
between them. The shares' total, rounded up, is then a number of bins.
"""

import math

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats, kernel
from bench_plugins.engines.base.preparation.tolerances import slack_at

_STEPS = np.arange(1, 21)[:, None]  # the values of k for which sizes are rounded down to steps of 1 / k
_NOISE = 1e-9  # in a sum of shares


def bins_needed(shares: Floats) -> int:
    """Return the lower bound that these shares prove: their total, less its rounding error, rounded up."""
    return math.ceil(float(shares.sum()) - _NOISE * max(len(shares), 1))


def best_shares(sizes: Floats, capacity: float) -> Floats:
    """Return the strongest shares among Fekete and Schepers' dual feasible functions.

    These include Martello and Toth's bound L2. Items below a threshold count nothing, and those that leave less room
    than the threshold count a whole bin. The rest count their size, plain or rounded down to one of k steps. Plain
    sizes over the capacity are returned if they prove as many bins.
    """
    slack = float(slack_at(capacity))
    if not len(sizes) or not 1e3 * slack < capacity < math.inf:
        return sizes / (capacity + slack)
    order = np.argsort(sizes, kind="stable")
    ranked = sizes[order]
    plain = np.minimum(ranked / (capacity + slack), 1)
    # A size on the edge of a step keeps its value. The others are shrunk, so that a bin that is over by the
    # tolerance cannot climb a step.
    scaled = (_STEPS + 1) * ranked / capacity
    on_edge = np.abs(scaled - np.rint(scaled)) < 1e-12
    stepped = np.floor((_STEPS + 1) * ranked / (capacity + (_STEPS + 2) * slack)) / _STEPS
    shares = np.vstack([plain, np.minimum(np.where(on_edge, ranked / capacity, stepped), 1)])

    thresholds = np.unique(np.concatenate([[0], ranked[2 * ranked <= capacity + slack], [capacity / 2]]))
    counted_from = np.searchsorted(ranked, thresholds, side="left")
    whole_from = np.searchsorted(ranked, capacity + slack - thresholds, side="right")
    running = np.pad(shares.cumsum(axis=1), ((0, 0), (1, 0)))
    totals = running[:, whole_from] - running[:, counted_from] + (len(ranked) - whole_from)
    steps, threshold = np.unravel_index(totals.argmax(), totals.shape)

    best = shares[steps]
    best[: counted_from[threshold]], best[whole_from[threshold] :] = 0, 1
    result = np.empty(len(sizes))
    result[order] = best if bins_needed(best) > bins_needed(plain) else plain
    return result


def left_over(sizes: Floats, conflicts: Flags, capacity: float, bins: int) -> int:
    """Return how many items the better of two greedy rules fails to pack. If none, no bound can exceed `bins`."""
    priority = sizes / capacity + conflicts.sum(axis=1) / len(sizes)
    tightly = pack_greedily(sizes, conflicts, priority, capacity, bins, True)
    return tightly and min(tightly, pack_greedily(sizes, conflicts, priority, capacity, bins, False))


@kernel
def pack_greedily(sizes: Floats, conflicts: Flags, priority: Floats, capacity: float, bins: int, tight: bool) -> int:
    """Pack the items with conflicts greedily, and return how many find no bin.

    The next item is the one with the fewest bins left to it, and `priority` breaks ties. It goes into the fullest of
    those bins if `tight`, which is best fit, and otherwise into the emptiest.
    """
    count, failures = len(sizes), 0
    room, barred = np.full(bins, capacity), np.zeros((bins, count), dtype=np.bool_)
    urgency = priority / (2 * priority.max() + 1)  # below 1: each barred bin adds 1
    for _ in range(count):
        item, chosen = urgency.argmax(), -1
        urgency[item] = -np.inf
        for option in range(bins):
            if not barred[option, item] and (chosen < 0 or (room[option] < room[chosen]) == tight):
                chosen = option
        if chosen < 0:
            failures += 1
            continue
        room[chosen] -= sizes[item]
        for other in range(count):
            newly = (conflicts[item, other] | (sizes[other] > room[chosen])) & ~barred[chosen, other]
            barred[chosen, other] |= newly
            urgency[other] += newly
    return failures
