"""What a search that counts vehicles has proven of each node, kept so that a certificate can be made of it.

A dual solution stays a proof only if it was priced on all routes. So the search must do without reduced-cost fixing and
enumeration, whose arguments a certificate has no place for.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.pricing.graph import Graph
from bench_plugins.engines.pricing.rows import Row, Rows
from bench_plugins.engines.tree.master import FLEET_ROW

_LEAST_COLLECTED = 1e-3  # what a route collects counts as at least this, so that a total can be divided by it


class PricedDuals(NamedTuple):
    """A master's duals after an exact pricing, without that of the limit on the fleet."""

    rows: list[Row]
    duals: Floats
    total: float  # that the routes of any solution collect
    most_collected: float  # by any one route

    # All that a certificate needs of the graph. Keeping the graph of each node would fill the memory.
    light: Flags
    with_capacity: bool

    @property
    def vehicles(self) -> float:
        """The lower bound on the fleet that they give (Farley's bound)."""
        return self.total / self.most_collected


@dataclass
class Proof:
    """A node's best duals, and the proofs of its children once it has branched. The one that rounds down is first."""

    decision: Row | None = None  # that leads to it from its parent
    best: PricedDuals | None = None
    children: list["Proof"] = field(default_factory=list)

    def offer(self, rows: Rows, duals: Floats, least: float, graph: Graph) -> None:
        """Keep the duals if they prove more than any before. No route has a reduced cost below `least`."""
        most_collected = max(1 - duals[FLEET_ROW] - least, _LEAST_COLLECTED)
        duals = duals.copy()
        duals[FLEET_ROW] = 0

        with_capacity = math.isfinite(graph.routing.capacity)
        priced = PricedDuals(rows.rows, duals, rows.value(duals), most_collected, graph.light, with_capacity)
        if self.best is None or priced.vehicles > self.best.vehicles:
            self.best = priced
