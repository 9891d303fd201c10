"""Separation of clique cuts, (15) in the survey: of routes that share a customer pairwise, at most one is used.

A clique is kept as a family of sets of customers that overlap pairwise. It holds every route that serves all of one
set.
"""

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.base.routes import Routes
from bench_plugins.engines.base.routing import DEPOT
from bench_plugins.engines.pricing.rows import Row

_VIOLATION = 0.1  # a cut must be violated by more than this
_SEEDS = 4  # routes from which a clique is grown, for each cut that is wanted


def violated(routes: Routes, values: Floats, size: int, most: int) -> list[Row]:
    """Return up to `most` violated clique cuts, the most violated first, given the routes in use and their values.

    A clique is grown from each of the first fractional routes, in the conflict graph of routes that share a customer.
    `size` is the number of nodes.
    """
    serves = routes.counts(size) > 0
    serves[:, DEPOT] = False
    conflicts = serves.astype(float) @ serves.T > 0
    np.fill_diagonal(conflicts, False)

    left_sides: dict[tuple[int, ...], float] = {}
    fractional = np.flatnonzero(values < 1 - _VIOLATION)
    for seed in fractional[: _SEEDS * most].tolist():
        clique = _greedy_clique(conflicts, values, seed)
        left_side = float(values[clique].sum())
        if left_side > 1 + _VIOLATION:
            left_sides[tuple(sorted(clique))] = left_side

    most_violated = sorted(left_sides, key=lambda clique: -left_sides[clique])[:most]
    families = [_minimal_family(serves[list(clique)]) for clique in most_violated]
    return [Row("clique", ("clique", family.tobytes()), upper=1, family=family) for family in families]


def _greedy_clique(conflicts: Flags, values: Floats, seed: int) -> list[int]:
    """Return a maximal clique of routes around a seed.

    Each step adds the route that promises most: twice its own value, plus the values of the candidates that it leaves.
    """
    clique = [seed]
    candidates = np.flatnonzero(conflicts[seed])
    while len(candidates):
        value_left = conflicts[np.ix_(candidates, candidates)] @ values[candidates]
        promise = 2 * values[candidates] + value_left
        route = int(candidates[promise.argmax()])
        clique.append(route)
        candidates = candidates[conflicts[route, candidates]]
    return clique


def _minimal_family(sets: Flags) -> Flags:
    """Return the sets, shrunk as far as all still overlap pairwise. That lifts the cut to many more routes.

    The customers that are in fewest sets are dropped first. `sets` is overwritten.
    """
    shared = sets.astype(int) @ sets.T.astype(int)  # by two sets: how many customers are in both
    for customer in np.argsort(sets.sum(axis=0), kind="stable"):
        holders = np.flatnonzero(sets[:, customer]).tolist()
        for holder in list(holders):
            is_spare = shared[holder, holders].min() > 1
            if is_spare:
                sets[holder, customer] = False
                shared[holder, holders] -= 1
                holders.remove(holder)
                shared[holders, holder] -= 1
    return np.unique(sets, axis=0)
