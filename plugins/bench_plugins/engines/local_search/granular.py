"""The granular neighbourhood of a prepared problem, and the scale that it gives to a temperature."""

import numpy as np

from bench_plugins.engines.base.jit import Ints
from bench_plugins.engines.base.routing import Routing

_MOST_NEIGHBOURS = 100
_FEW_NEAREST = 10


def granular_neighbours(routing: Routing) -> Ints:
    """Return for each node the other customers that are nearest to it in either direction, the nearest first.

    This sorts a whole matrix, so the searches on one problem share the result.
    """
    apart = np.minimum(routing.leg, routing.leg.T)
    np.fill_diagonal(apart, np.inf)
    count = max(min(_MOST_NEIGHBOURS, routing.size - 2), 1)
    return np.argsort(apart[:, 1:], axis=1, kind="stable")[:, :count] + 1


def temperature_unit(routing: Routing, neighbours: Ints) -> float:
    """Return the mean spread of the legs from a node to its few nearest customers: about what a small move costs."""
    near_legs = np.take_along_axis(routing.leg, neighbours[:, :_FEW_NEAREST], axis=1)
    return float(np.ptp(near_legs, axis=1).mean())
