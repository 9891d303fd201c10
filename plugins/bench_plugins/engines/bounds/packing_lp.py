"""The LP bound of bin packing with conflicts, by column generation over the possible bins."""

from collections.abc import Callable

import highspy
import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats, Ints, kernel
from bench_plugins.engines.bounds.cliques import CliqueSearch

_MARGIN = 1e-5  # by which a proof must pass, far above the rounding errors in checking it
_ROUNDS = 200  # of column generation, before it gives up
_SLICES, _NODES = 50, 2000  # the limit on exact pricing: so many slices of so many nodes
_COLUMNS = 15  # the most that one round of greedy pricing adds


def overfull_shares(
    sizes: Floats, conflicts: Flags, capacity: float, bins: int, time_left: Callable[[], float]
) -> Floats | None:
    """Return shares which prove that the items need more than `bins` bins, or None if none are found.

    The shares total more than `bins`, while no feasible bin holds more than 1. They are the scaled duals of the
    set-covering LP. Pricing is greedy first, and then exact, as a maximum-weight clique of compatible items. The proof
    rests on that exact search, not on the LP solver.
    """
    count = len(sizes)
    master = highspy.Highs()
    for option, value in (("output_flag", False), ("threads", 1), ("presolve", "off"), ("simplex_strategy", 4)):
        master.setOptionValue(option, value)
    master.addRows(count, np.ones(count), np.full(count, highspy.kHighsInf), 0, [], [], [])
    columns = greedy_bins(sizes / capacity + 1e-3, sizes, conflicts, capacity)
    for _ in range(_ROUNDS):
        _add_columns(master, columns)
        master.run()
        duals = np.maximum(master.getSolution().row_dual, 0)
        duals[duals < 1e-9] = 0
        limit = duals.sum() / (bins + _MARGIN)  # if no bin is worth more, the proof stands
        if limit <= 1 + 1e-6 or not time_left():
            return None
        columns = greedy_bins(duals, sizes, conflicts, capacity)
        worth = columns @ duals
        if worth.max() > limit:
            ranked = np.unique(-worth, return_index=True)[1][:_COLUMNS]
            columns = columns[ranked[worth[ranked] > 1 + 1e-6]]
            continue
        items = np.argsort(-duals, kind="stable")[: np.count_nonzero(duals)]
        together = ~conflicts[np.ix_(items, items)] & ~np.eye(len(items), dtype=bool)
        search = CliqueSearch(together, duals[items], above=limit, size=sizes[items], room=capacity)
        for _ in range(_SLICES):
            search.advance(_NODES)
            if search.finished or len(search.clique) or not time_left():
                break
        if not len(search.clique):
            return np.asarray(duals / limit) if search.finished else None
        columns = np.zeros((1, count), dtype=bool)
        columns[0, items[search.clique]] = True
    return None


def _add_columns(master: highspy.Highs, columns: Flags) -> None:
    number, rows = len(columns), np.nonzero(columns)[1].astype(np.int32)
    starts = np.concatenate([[0], columns.sum(axis=1).cumsum()[:-1]]).astype(np.int32)
    unbounded = np.full(number, highspy.kHighsInf)
    master.addCols(number, np.ones(number), np.zeros(number), unbounded, len(rows), starts, rows, np.ones(len(rows)))


def greedy_bins(worth: Floats, sizes: Floats, conflicts: Flags, capacity: float) -> Flags:
    """Return feasible bins of high worth, as rows that mark their items. This is the heuristic pricing.

    Each item starts two bins. One is filled in order of worth, and the other in order of worth per size.
    """
    orders = (np.argsort(-worth, kind="stable"), np.argsort(-worth / (sizes + 1e-3 * capacity), kind="stable"))
    return np.concatenate([_fill(order, sizes, conflicts, capacity) for order in orders])


@kernel
def _fill(order: Ints, sizes: Floats, conflicts: Flags, capacity: float) -> Flags:
    """Return a bin for each item, which starts with that item and takes each further one in `order` that fits."""
    count = len(sizes)
    chosen = np.zeros((count, count), dtype=np.bool_)
    for first in range(count):
        barred, room = conflicts[first].copy(), capacity - sizes[first]
        chosen[first, first] = True
        for item in order:
            if item != first and not barred[item] and sizes[item] <= room:
                chosen[first, item] = True
                room -= sizes[item]
                for other in range(count):
                    barred[other] |= conflicts[item, other]
    return chosen
