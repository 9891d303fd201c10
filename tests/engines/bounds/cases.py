"""Random conflict graphs, and bin packing by enumeration."""

import itertools

import numpy as np


def random_graph(random, count, density):
    upper = np.triu(random.random((count, count)) < density, 1)
    return upper | upper.T


def subsets(count):
    return (list(items) for size in range(1, count + 1) for items in itertools.combinations(range(count), size))


def possible_bins(sizes, conflicts, capacity):
    fitting = (items for items in subsets(len(sizes)) if sizes[items].sum() <= capacity + 1e-6)
    return [items for items in fitting if not conflicts[np.ix_(items, items)].any()]


def fewest_bins(bins, count):
    """Return the fewest of these bins that cover all items, by a breadth-first search over sets of items."""
    masks = {sum(1 << item for item in items) for items in bins}
    all_items = 2**count - 1
    covered = {0}
    used = 0
    while all_items not in covered:
        covered = {mask | more for mask in covered for more in masks}
        used += 1
    return used
