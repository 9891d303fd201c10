"""A node of the search tree."""

import math
from dataclasses import dataclass
from typing import Any

from bench_plugins.engines.base.routes import Routes
from bench_plugins.engines.pricing.graph import Graph
from bench_plugins.engines.pricing.rows import Row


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
