"""Diving, a heuristic that the paper does not have: fix the most used fractional structure, price again, and repeat."""

from dataclasses import replace

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.jit import Flags
from bench_plugins.engines.base.routing import DEPOT
from bench_plugins.engines.tree.branching import INTEGRALITY
from bench_plugins.multi_trip.column_generation import ColumnGeneration
from bench_plugins.multi_trip.master import TimedMaster
from bench_plugins.multi_trip.node import Node, master_of
from bench_plugins.multi_trip.structures import Structures

_MOST_SETBACKS = 2  # a dive is given up once fixing a structure has failed so often


def dive(node: Node, master: TimedMaster, incumbent: Incumbent, clock: Clock) -> Structures | None:
    """Return structures that serve each customer once, within the cutoff, or None. They may have no schedule.

    Where fixing a structure fails, it is forbidden instead. The node and its master are left as they are.
    """
    diver = replace(node, rows=master.rows.rows, trips=master.trips, basis=None)
    diving_master = master_of(diver, master.day, incumbent.cutoff, clock)
    generation = ColumnGeneration(incumbent, clock)

    def descend(parent: Node, visits: list[int], is_fixed: bool) -> Node | None:
        """Return the child in which this structure is fixed or else forbidden, solved; None if it passes the cutoff."""
        child = replace(parent, pool=parent.pool.where(_remaining(parent.pool, visits, is_fixed)))
        diving_master.keep_routes(_remaining(diving_master.trips.structures, visits, is_fixed))
        return child if generation.converge(child, diving_master) else None

    structures, values = master.structures_in_use()
    setbacks = 0
    while True:
        fractional = np.flatnonzero(values < 1 - INTEGRALITY)
        if not len(fractional):
            return structures
        if setbacks == _MOST_SETBACKS:
            return None

        visits = structures.routes.visits(int(fractional[0]))
        child = descend(diver, visits, is_fixed=True)
        if child is None:
            setbacks += 1
            child = descend(diver, visits, is_fixed=False)
        if child is None:
            return None

        diver = child
        structures, values = diving_master.structures_in_use()


def _remaining(pool: Structures, visits: list[int], is_fixed: bool) -> Flags:
    """Return which structures remain when the one with these visits is fixed, or else forbidden.

    Fixing it removes every other structure that shares a customer with it.
    """
    is_same = _has_visits(pool, visits)
    if is_fixed:
        return is_same | ~pool.serves_any(visits)
    return ~is_same


def _has_visits(pool: Structures, visits: list[int]) -> Flags:
    """Return for each structure whether it has just these visits, in this order."""
    routes = pool.routes
    nodes = np.array([*visits, DEPOT])
    as_long = np.flatnonzero(np.diff(routes.first) == len(nodes))
    their_nodes = routes.nodes[routes.first[as_long, None] + np.arange(len(nodes))]

    is_same = np.zeros(pool.size, dtype=bool)
    is_same[as_long] = (their_nodes == nodes).all(axis=1)
    return is_same
