"""Clique cuts, (15) in the survey: of routes that share a customer pairwise, at most one is used.

A clique is kept as a family of sets of customers that overlap pairwise. It holds every route that serves all of one
set.
"""

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.base.routes import Routes
from bench_plugins.engines.pricing.rows import Row

_VIOLATION = 0.1


def violated(routes: Routes, values: Floats, size: int, most: int) -> list[Row]:
    """Return up to `most` violated clique cuts, given the routes in use and their values.

    A clique is grown greedily from each of the first fractional routes, in the conflict graph of routes that overlap.
    """
    serves = routes.counts(size) > 0
    serves[:, 0] = False
    overlap = serves.astype(float) @ serves.T > 0
    np.fill_diagonal(overlap, False)
    found: dict[tuple[int, ...], float] = {}
    for seed in np.flatnonzero(values < 1 - _VIOLATION)[: 4 * most].tolist():
        clique, candidates = [seed], np.flatnonzero(overlap[seed])
        while len(candidates):
            promise = 2 * values[candidates] + overlap[np.ix_(candidates, candidates)] @ values[candidates]
            clique.append(int(candidates[promise.argmax()]))
            candidates = candidates[overlap[clique[-1], candidates]]
        if (side := float(values[clique].sum())) > 1 + _VIOLATION:
            found[tuple(sorted(clique))] = side
    families = [_least_sets(serves[list(clique)]) for clique in sorted(found, key=lambda key: -found[key])[:most]]
    return [Row("clique", ("clique", family.tobytes()), upper=1, family=family) for family in families]


def _least_sets(sets: Flags) -> Flags:
    """Return the sets, shrunk as far as all still overlap pairwise. That lifts the cut to many more routes."""
    shared = sets.astype(int) @ sets.T.astype(int)
    for customer in np.argsort(sets.sum(axis=0), kind="stable"):
        holders = np.flatnonzero(sets[:, customer]).tolist()
        for holder in list(holders):
            if shared[holder, holders].min() > 1:
                shared[holder, holders] -= 1
                holders.remove(holder)
                shared[holders, holder] -= 1
                sets[holder, customer] = False
    return np.unique(sets, axis=0)
