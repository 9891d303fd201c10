"""A node of the search tree."""

import math
from dataclasses import dataclass
from typing import Any

from bench_plugins.common.partition.routes import Routes
from bench_plugins.common.partition.rows import Row
from bench_plugins.set_partitioning.graph import Graph


@dataclass
class Node:
    bound: float
    graph: Graph
    rows: list[Row]
    routes: Routes  # those in its LP
    basis: Any = None
    pool: Routes | None = None  # once listed: every route that a better solution can have
    depth: int = 0
    eliminated_at: float = math.inf  # the gap when arcs were last ruled out
