"""The clique search against enumeration."""

import numpy as np
import pytest

from bench_plugins.engines.bounds.cliques import CliqueSearch
from tests.engines.bounds.cases import possible_bins, random_graph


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
