"""What the families of cuts on edges share: the fractional solution, the form of a cut, and weights to build one."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.base.routing import DEPOT
from bench_plugins.engines.cuts import capacity_sets
from bench_plugins.engines.cuts.capacity_search import grown_sets

VIOLATION = 0.03  # a cut must be violated by more than this
LOAD_ERROR = 1e-9  # allowed in a sum of demands, so that a rounding error never gives an invalid cut

_TIGHT_SLACK = 0.5  # a grown set is tight if its capacity cut has less slack than this, in entries


class Cut(NamedTuple):
    """An inequality on the edges: the sum of weight times flow is at most `upper`.

    It is valid given a degree of 2 at each customer.
    """

    kind: str
    weights: Floats  # symmetric
    upper: float


@dataclass(frozen=True)
class Point:
    """The LP solution that is to be cut off, as flows on the edges, with what the families of cuts share about it."""

    flow: Floats  # symmetric; an edge at the depot may be used twice
    demand: Floats
    capacity: float

    def violation(self, cut: Cut) -> float:
        """Return by how much the flow exceeds the cut's limit. It is negative if the cut has slack."""
        return float((cut.weights * self.flow).sum() / 2 - cut.upper)

    def entries(self, sets: Flags) -> Floats:
        """Return how often each set is entered, which is half the flow across its cut set."""
        return capacity_sets.entries(self.flow, sets)

    def entries_of(self, inside: Flags) -> float:
        """Return how often one set is entered."""
        return float(self.entries(inside[None])[0])

    def needs(self, sets: Flags) -> Floats:
        """Return how often each set must be entered. A set with the depot needs what its complement does."""
        return capacity_sets.needs(self.demand, self.capacity, away_from_depot(sets))

    def slacks(self, sets: Flags) -> Floats:
        """Return how much more often each set is entered than it must be. It is negative if the cut is violated."""
        return self.entries(sets) - self.needs(sets)

    @cached_property
    def groups(self) -> Flags:
        """The supernodes of the shrunk graph, without the depot: customers joined by flows of 1 or more."""
        return capacity_sets.shrunk(self.flow)[1:]

    @cached_property
    def tight_sets(self) -> Flags:
        """The groups, and grown sets whose capacity cuts have little slack or are violated, the tightest first."""
        grown = grown_sets(self.flow, self.demand, self.capacity, -_TIGHT_SLACK)
        sets = capacity_sets.distinct(np.vstack([self.groups, grown]))
        return sets[np.argsort(self.slacks(sets), kind="stable")]


def away_from_depot(sets: Flags) -> Flags:
    """Return the sets, with each that holds the depot replaced by its complement, which has the same cut set."""
    holds_depot = sets[:, DEPOT, None]
    return sets ^ holds_depot


def within(inside: Flags) -> Floats:
    """Return the weights that count the edges within a set of customers, which are its size less its entries."""
    weights = np.outer(inside, inside).astype(float)
    np.fill_diagonal(weights, 0)
    return weights


def between(one: Flags, other: Flags) -> Floats:
    """Return the symmetric weights that count the edges from one set to another that is disjoint from it."""
    weights = np.outer(one, other).astype(float)
    return np.asarray(weights + weights.T)


def entries_at_least(kind: str, sets: Flags, least: float) -> Cut:
    """Return the cut which says that the sets, none with the depot, are entered at least so often in all."""
    size = sets.shape[1]
    weights = np.zeros((size, size))
    for inside in sets:
        weights += within(inside)
    return Cut(kind, weights, float(sets.sum() - least))
