"""The bounds of bin packing against enumeration."""

import numpy as np
import pytest

from bench_plugins.engines.bounds.activities import Activities
from bench_plugins.engines.bounds.packing import best_shares, bins_needed, count_unpacked
from bench_plugins.engines.bounds.packing_lp import greedy_bins, lp_shares
from tests.engines.bounds.cases import fewest_bins, possible_bins, random_graph


def test_the_papers_figure_2():
    earliest, length = np.array([2.0, 6, 2, 6, 2, 6, 2, 3]), np.array([3.0] * 7 + [2])
    sizes = Activities(earliest, np.array([3.0, 7, 3, 7, 3, 7, 3, 3]), length).work(2, 10)
    conflicts = np.zeros((8, 8), dtype=bool)
    conflicts[7, :7] = conflicts[:7, 7] = True
    assert bins_needed(sizes / 8) == 3
    assert bins_needed(best_shares(sizes, 8)) == 4
    assert lp_shares(sizes, conflicts, 8.0, 4, lambda: 1) is not None
    assert count_unpacked(sizes, conflicts, 8.0, 5) == 0


@pytest.mark.parametrize(
    ("sizes", "capacity", "bins"),
    [([6, 6, 6], 10, 3), ([4] * 5, 10, 3), ([7, 7, 4, 4, 4], 10, 4), ([0.1, 0.2], 0.3, 1), ([5, 5 + 9e-7], 10, 1)],
)
def test_packing_bounds_see_past_the_total(sizes, capacity, bins):
    assert bins_needed(best_shares(np.array(sizes, dtype=float), capacity)) == bins


def test_no_bin_holds_more_than_one_share():
    beyond_the_total = 0
    for seed in range(150):
        random = np.random.default_rng(seed)
        sizes = random.integers(0, 10, 7) + random.choice([0, 0, 1e-7, -1e-7], 7).clip(0) * (seed % 2)
        shares = best_shares(sizes, 12)
        assert max(shares[items].sum() for items in possible_bins(sizes, np.zeros((7, 7), bool), 12)) <= 1 + 1e-9
        beyond_the_total += bins_needed(shares) > bins_needed(sizes / 12)
    assert beyond_the_total > 10


@pytest.mark.parametrize("seed", range(40))
def test_packing_with_conflicts_lies_on_both_sides_of_the_optimum(seed):
    random = np.random.default_rng(seed)
    sizes, conflicts = random.integers(0, 9, 7) * 1.0, random_graph(random, 7, 0.35)
    bins = possible_bins(sizes, conflicts, 12)
    optimum = fewest_bins(bins, 7)
    assert all(np.flatnonzero(row).tolist() in bins for row in greedy_bins(random.random(7), sizes, conflicts, 12.0))
    assert count_unpacked(sizes, conflicts, 12.0, optimum - 1) > 0
    assert count_unpacked(sizes, conflicts, 12.0, 7) == 0
    assert lp_shares(sizes, conflicts, 12.0, optimum, lambda: 1) is None
    shares = lp_shares(sizes, conflicts, 12.0, optimum - 1, lambda: 1)
    assert shares.sum() > optimum - 1
    assert max(shares[items].sum() for items in bins) <= 1 + 1e-9
