"""A fractional solution, and a cut that it violates."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.cuts import capacity_sets

VIOLATION = 0.03


class Cut(NamedTuple):
    """The sum over edges of weight times use is at most `upper`, given a degree of 2 at each customer."""

    kind: str
    weights: Floats  # symmetric
    upper: float


@dataclass(frozen=True)
class Point:
    flow: Floats  # symmetric; an edge at the depot may be used twice
    demand: Floats
    capacity: float

    def violation(self, cut: Cut) -> float:
        return float((cut.weights * self.flow).sum() / 2 - cut.upper)

    def entries(self, sets: Flags) -> Floats:
        return capacity_sets.entries(self.flow, sets)

    def needs(self, sets: Flags) -> Floats:
        """The least number of entries. A set with the depot is entered as often as the rest."""
        return capacity_sets.needs(self.demand, self.capacity, sets ^ sets[:, :1])

    @cached_property
    def groups(self) -> Flags:
        """Customers joined by whole edges."""
        return capacity_sets.shrunk(self.flow)[1:]

    @cached_property
    def tight_sets(self) -> Flags:
        """Sets that are entered hardly more often than they need, the tightest first."""
        grown = capacity_sets.grown_sets(self.flow, self.demand, self.capacity, -0.5)
        sets = capacity_sets.distinct(np.vstack([self.groups, grown]))
        return sets[np.argsort(self.entries(sets) - self.needs(sets), kind="stable")]


def within(inside: Flags) -> Floats:
    """Weights that count the edges within a set: its size, less its entries."""
    return between(inside, inside) * (1 - np.eye(len(inside))) / 2


def between(one: Flags, other: Flags) -> Floats:
    weights = np.outer(one, other).astype(float)
    return np.asarray(weights + weights.T)


def entries_at_least(kind: str, sets: Flags, least: float) -> Cut:
    """The cut that the sets, none with the depot, are entered so often in all."""
    return Cut(kind, sum(map(within, sets), np.zeros((sets.shape[1],) * 2)), float(sets.sum() - least))
