"""Each fast kernel against a plain version."""

import itertools

import numpy as np
import pytest

from bench_plugins.engines.base.paths import floyd_warshall
from bench_plugins.engines.bounds.activities import Activities
from bench_plugins.engines.bounds.cliques import CliqueSearch
from bench_plugins.engines.bounds.packing import best_shares, bins_needed, left_over
from bench_plugins.engines.bounds.packing_lp import greedy_bins, overfull_shares
from bench_plugins.engines.bounds.scan import fullest_intervals
from tests.fleet_bounds.reference import algorithm_1


def random_graph(random, count, density):
    upper = np.triu(random.random((count, count)) < density, 1)
    return upper | upper.T


def subsets(count):
    return (list(items) for size in range(1, count + 1) for items in itertools.combinations(range(count), size))


def possible_bins(sizes, conflicts, capacity):
    fitting = (items for items in subsets(len(sizes)) if sizes[items].sum() <= capacity + 1e-6)
    return [items for items in fitting if not conflicts[np.ix_(items, items)].any()]


def fewest_bins(bins, count):
    masks, reached, used = {sum(1 << item for item in items) for items in bins}, {0}, 0
    while 2**count - 1 not in reached:
        reached, used = {mask | more for mask in reached for more in masks}, used + 1
    return used


@pytest.mark.parametrize("seed", range(40))
def test_the_scan_finds_the_fullest_of_all_intervals(seed):
    random = np.random.default_rng(seed)
    earliest = random.integers(0, 20, 9) * 1.0
    activities = Activities(earliest, earliest + random.integers(0, 9, 9), random.integers(0, 9, 9) * 1.0)
    every = max((activities.work(a, b).sum() - 0.25) / (b - a) for a, b in itertools.combinations(range(37), 2))
    for bands in (1, 12):
        found = fullest_intervals(activities, 0.25, bands)
        assert (found.work[0] - 0.25) / (found.end[0] - found.start[0]) == pytest.approx(every)
        assert found.work == pytest.approx([activities.work(a, b).sum() for a, b in zip(*found[:2], strict=True)])
    assert algorithm_1(*activities, 0.25) <= every + 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_the_scan_is_at_least_algorithm_1_on_real_numbers(seed):
    random = np.random.default_rng(seed)
    earliest = random.random(25) * 100
    activities = Activities(earliest, earliest + random.random(25) * 20, random.random(25) * 30)
    found = fullest_intervals(activities, 1e-3)
    work, length = activities.work(found.start[0], found.end[0]).sum(), found.end[0] - found.start[0]
    assert (work - 1e-3) / length >= algorithm_1(*activities, 1e-3) - 1e-9


def test_the_papers_figure_2():
    earliest, length = np.array([2.0, 6, 2, 6, 2, 6, 2, 3]), np.array([3.0] * 7 + [2])
    sizes = Activities(earliest, np.array([3.0, 7, 3, 7, 3, 7, 3, 3]), length).work(2, 10)
    conflicts = np.zeros((8, 8), dtype=bool)
    conflicts[7, :7] = conflicts[:7, 7] = True
    assert bins_needed(sizes / 8) == 3
    assert bins_needed(best_shares(sizes, 8)) == 4
    assert overfull_shares(sizes, conflicts, 8.0, 4, lambda: 1) is not None
    assert left_over(sizes, conflicts, 8.0, 5) == 0


@pytest.mark.parametrize("seed", range(30))
def test_the_clique_search_equals_enumeration(seed):
    random = np.random.default_rng(seed)
    apart = random_graph(random, 9, random.random())
    weights, sizes = (random.random(9) + 0.1, random.random(9)) if seed % 2 else (np.ones(9), np.zeros(9))
    search = CliqueSearch(~apart & ~np.eye(9, dtype=bool), weights, above=0, size=sizes, room=1.5)
    while not search.finished:
        search.advance(2)
    bins = possible_bins(sizes, apart, 1.5)
    assert search.clique.tolist() in bins
    assert search.weight == pytest.approx(max(weights[items].sum() for items in bins))


def test_a_planted_clique_is_found_across_words():
    random = np.random.default_rng(0)
    graph, planted = random_graph(random, 192, 0.3), np.arange(11, 192, 12)
    graph[np.ix_(planted, planted)] = ~np.eye(len(planted), dtype=bool)
    search = CliqueSearch(graph, np.ones(192), above=0)
    search.advance(10**6)
    assert search.finished
    assert search.clique.tolist() == planted.tolist()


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
    assert left_over(sizes, conflicts, 12.0, optimum - 1) > 0
    assert left_over(sizes, conflicts, 12.0, 7) == 0
    assert overfull_shares(sizes, conflicts, 12.0, optimum, lambda: 1) is None
    shares = overfull_shares(sizes, conflicts, 12.0, optimum - 1, lambda: 1)
    assert shares.sum() > optimum - 1
    assert max(shares[items].sum() for items in bins) <= 1 + 1e-9


def test_floyd_warshall_passes_through_customers_only():
    legs = np.random.default_rng(0).random((6, 6)) ** 3
    expected = legs.copy()
    for start, end in itertools.product(range(6), repeat=2):
        for via in itertools.chain.from_iterable(itertools.permutations(range(1, 5), size) for size in range(5)):
            expected[start, end] = min(
                expected[start, end], sum(legs[arc] for arc in itertools.pairwise((start, *via, end)))
            )
    floyd_warshall(legs, 4)
    assert legs == pytest.approx(expected)
