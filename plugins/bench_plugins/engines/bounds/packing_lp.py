"""The LP bound of bin packing with conflicts, by column generation.

The master problem covers the items with the fewest bins. A column is the content of one feasible bin, and its *worth*
is the sum of its items' duals. If no bin is worth more than w, then the duals over w are shares, as in `packing`.
"""

from collections.abc import Callable

import highspy
import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats, Ints, kernel
from bench_plugins.engines.bounds.cliques import CliqueSearch

_PROOF_MARGIN = 1e-5  # in bins: by which a proof must pass, far above the rounding errors in checking it
_LEAST_DUAL = 1e-9  # a smaller one is the solver's noise, and counts as 0
_IMPROVING_WORTH = 1 + 1e-6  # a bin costs 1, so above this its reduced cost is negative beyond the solver's tolerance
_SIZE_OFFSET = 1e-3  # of the capacity: added to each size, so that items of size 0 can be ranked

_MOST_ROUNDS = 200  # of column generation, before it gives up
_MOST_NEW_BINS = 15  # that one round of greedy pricing adds
_MOST_SLICES = 50  # of one exact pricing, before it gives up
_NODES_PER_SLICE = 2000  # of the clique search, between two looks at the clock

_PRIMAL_SIMPLEX = 4  # HiGHS's code for it. New columns leave the last basis primal feasible


def lp_shares(
    sizes: Floats, conflicts: Flags, capacity: float, bins: int, time_left: Callable[[], float]
) -> Floats | None:
    """Return shares which prove that the items need more than `bins` bins, or None if none are found.

    The shares total more than `bins`, while no feasible bin holds more than 1. Pricing is greedy first, and then exact,
    as a maximum-weight clique of compatible items. The proof rests on that exact search, not on the LP solver.
    """
    master = _Master(len(sizes))
    new_bins = greedy_bins(sizes / capacity + _SIZE_OFFSET, sizes, conflicts, capacity)

    for _ in range(_MOST_ROUNDS):
        master.add_bins(new_bins)
        duals = master.solve()
        most_worth = duals.sum() / (bins + _PROOF_MARGIN)  # if no bin is worth more, the proof stands
        if most_worth <= _IMPROVING_WORTH or not time_left():
            return None

        candidates = greedy_bins(duals, sizes, conflicts, capacity)
        worth = candidates @ duals
        if worth.max() > most_worth:
            new_bins = candidates[_best_improving(worth)]
            continue

        items, is_finished = _price_exactly(duals, sizes, conflicts, capacity, most_worth, time_left)
        if not len(items):
            return np.asarray(duals / most_worth) if is_finished else None
        new_bins = np.zeros((1, len(sizes)), dtype=bool)
        new_bins[0, items] = True
    return None


class _Master:
    """The set-covering LP over the bins found so far, with a row for each item."""

    def __init__(self, items: int) -> None:
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)

        lower = np.ones(items)
        upper = np.full(items, highspy.kHighsInf)
        self._highs.addRows(items, lower, upper, 0, [], [], [])

    def add_bins(self, bins: Flags) -> None:
        """Add a column of cost 1 for each row of `bins`, which marks the items of one bin."""
        count = len(bins)
        costs = np.ones(count)
        lower = np.zeros(count)
        upper = np.full(count, highspy.kHighsInf)

        items = np.nonzero(bins)[1].astype(np.int32)
        ends = bins.sum(axis=1).cumsum()
        starts = np.concatenate([[0], ends[:-1]]).astype(np.int32)
        self._highs.addCols(count, costs, lower, upper, len(items), starts, items, np.ones(len(items)))

    def solve(self) -> Floats:
        """Solve the LP, and return each item's dual."""
        self._highs.run()
        duals: Floats = np.maximum(self._highs.getSolution().row_dual, 0)
        duals[duals < _LEAST_DUAL] = 0
        return duals


def _best_improving(worth: Floats) -> Ints:
    """Return the indices of the best few bins with a negative reduced cost. Of bins that tie, only one is taken."""
    _, best_first = np.unique(-worth, return_index=True)
    best = best_first[:_MOST_NEW_BINS]
    return best[worth[best] > _IMPROVING_WORTH]


def _price_exactly(
    duals: Floats, sizes: Floats, conflicts: Flags, capacity: float, above: float, time_left: Callable[[], float]
) -> tuple[Ints, bool]:
    """Return the items of a bin that is worth more than `above`, and whether the search was completed.

    There are no items if none was found. Only a completed search proves that there is no such bin.
    """
    items = np.argsort(-duals, kind="stable")[: np.count_nonzero(duals)]
    compatible = ~conflicts[np.ix_(items, items)]
    np.fill_diagonal(compatible, False)

    search = CliqueSearch(compatible, duals[items], above=above, size=sizes[items], room=capacity)
    for _ in range(_MOST_SLICES):
        search.advance(_NODES_PER_SLICE)
        if search.finished or len(search.clique) or not time_left():
            break
    return items[search.clique], search.finished


def greedy_bins(worth: Floats, sizes: Floats, conflicts: Flags, capacity: float) -> Flags:
    """Return feasible bins of high worth, as rows that mark their items. This is the heuristic pricing.

    Each item starts two bins. One is filled in order of worth, and the other in order of worth per size.
    """
    density = worth / (sizes + _SIZE_OFFSET * capacity)
    by_worth = np.argsort(-worth, kind="stable")
    by_density = np.argsort(-density, kind="stable")
    return np.concatenate([_fill_bins(order, sizes, conflicts, capacity) for order in (by_worth, by_density)])


@kernel
def _fill_bins(order: Ints, sizes: Floats, conflicts: Flags, capacity: float) -> Flags:
    """Return a bin for each item, which starts with that item and takes each further one in `order` that fits."""
    items = len(sizes)
    bins = np.zeros((items, items), dtype=np.bool_)
    for first in range(items):
        bins[first, first] = True
        room = capacity - sizes[first]
        is_barred = conflicts[first].copy()

        for item in order:
            if item != first and not is_barred[item] and sizes[item] <= room:
                bins[first, item] = True
                room -= sizes[item]
                for other in range(items):
                    is_barred[other] |= conflicts[item, other]
    return bins
