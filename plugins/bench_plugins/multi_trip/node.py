"""A node of the branch-and-price tree, and the master problem that it stands for."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.pricing.rows import Row
from bench_plugins.engines.tree.master import first_artificial_cost, first_rows, warm_started
from bench_plugins.multi_trip.day import Day
from bench_plugins.multi_trip.master import TimedMaster, Trips, no_trips, time_row
from bench_plugins.multi_trip.structures import Structures


@dataclass
class Node:
    """A node of the tree: its lower bound, and what it takes to rebuild its master problem."""

    bound: float
    pool: Structures  # those that a better solution in this node can have; pricing scans them
    rows: list[Row]  # all of the master's, including cuts and branching decisions
    trips: Trips  # the columns to start from
    basis: Any = None  # the parent's, which lacks the last row
    depth: int = 0


def root_node(day: Day, pool: Structures, intervals: int) -> Node:
    """Return the root, with constraints (27) for the customers and (31) for so many equal parts of the horizon."""
    times = np.linspace(0, day.horizon, intervals + 1).tolist()
    time_rows = [time_row(day, start, end) for start, end in pairwise(times)]
    return Node(bound=0.0, pool=pool, rows=[*first_rows(day.trips), *time_rows], trips=no_trips(pool))


def master_of(node: Node, day: Day, cutoff: float, clock: Clock) -> TimedMaster:
    """Return the node's master problem. Its artificial column plays the part of the trip r* of Definition 3.5."""
    artificial_cost = first_artificial_cost(cutoff)

    def build(rows: list[Row]) -> TimedMaster:
        return TimedMaster(day, rows, node.trips, clock, artificial_cost)

    return warm_started(build, node.rows, node.basis)
