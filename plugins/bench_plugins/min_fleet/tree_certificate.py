"""Writing a search's proof as a certificate of the kind `tree`. docs/min-fleet.md has its fields."""

from typing import Any

import numpy as np

from bench_plugins.engines.base.jit import Flags, Ints
from bench_plugins.engines.base.routing import DEPOT
from bench_plugins.engines.pricing.relaxation import Relaxation
from bench_plugins.engines.pricing.rows import Row
from bench_plugins.engines.tree.branching import VEHICLES
from bench_plugins.engines.tree.proof import PricedDuals, Proof

_PROOF_MARGIN = 1e-4  # in vehicles: a leaf stays this far clear of the rounding errors of whoever checks it

Facts = dict[str, Any]


class _Unproven(Exception):
    """A node has neither duals that rule out the fleet, nor children."""


def tree_certificate(root: Proof, too_few: int, relaxation: Relaxation, size: int) -> Facts | None:
    """Return the smallest part of the tree that rules out so many vehicles, or None if it does not.

    `size` is the number of nodes. The ng-neighbourhoods have only grown, so the last ones serve every leaf.
    """
    writer = _Writer(too_few, relaxation, size)
    try:
        tree = writer.node(root, decisions=[])
    except _Unproven:
        return None

    remembered = [(np.flatnonzero(row[1:]) + 1).tolist() for row in writer.remembered[1:]]
    return {"kind": "tree", "remembered": remembered, "cuts": [writer.cut(row) for row in writer.cuts], "tree": tree}


class _Writer:
    """Writes nodes, and gathers the `cuts` and the neighbourhoods that their leaves rely on."""

    def __init__(self, too_few: int, relaxation: Relaxation, size: int) -> None:
        self._too_few = too_few
        self._relaxation = relaxation
        self._size = size
        self.cuts: dict[Row, int] = {}
        self.remembered: Flags = np.zeros((size, size), dtype=bool)

    def node(self, proof: Proof, decisions: list[Row | None]) -> Facts:
        """Return a leaf if the node's own duals suffice, and else its decision with both branches."""
        if proof.best is not None and proof.best.vehicles > self._too_few + _PROOF_MARGIN:
            return self._leaf(proof.best, decisions)
        if not proof.children:
            raise _Unproven

        down, up = proof.children
        assert down.decision is not None
        arcs = self._pairs(down.decision.arcs)
        if down.decision.key == VEHICLES:  # its row counts half of each way out and home
            arcs = [[tail, head] for tail, head in arcs if tail == DEPOT]
        return {
            "arcs": arcs,
            "at_most": int(down.decision.upper),
            "down": self.node(down, [*decisions, down.decision]),
            "up": self.node(up, [*decisions, up.decision]),
        }

    def cut(self, row: Row) -> Facts:
        """Return the facts of a cut."""
        if row.kind == "subset_row":
            assert row.memory is not None
            return {"kind": row.kind, "customers": row.members.tolist(), "memory": self._pairs(row.memory)}

        # The row has the arcs that cross the border of its set, and the depot is outside.
        facts = {"kind": row.kind, "customers": [head for tail, head in self._pairs(row.arcs) if tail == DEPOT]}
        return facts | {"vehicles": int(row.lower)} if row.kind == "capacity" else facts

    def _leaf(self, priced: PricedDuals, decisions: list[Row | None]) -> Facts:
        """Return a leaf. Its duals are scaled so that the total and the routes are both clear of their limits."""
        self.remembered |= self._relaxation.remembered(priced.light)
        scale = 2 / (priced.most_collected + priced.total / self._too_few)
        duals: dict[Row | None, float] = dict(zip(priced.rows, (scale * priced.duals).tolist(), strict=True))

        cuts = [row for row in priced.rows if row.kind not in ("vehicles", "customer", "branch") and duals[row]]
        return {
            "prizes": [duals[row] for row in priced.rows if row.kind == "customer"],
            "decisions": [abs(duals[row]) for row in decisions],
            "cuts": [[self.cuts.setdefault(row, len(self.cuts)), abs(duals[row])] for row in cuts],
            "with_capacity": priced.with_capacity,
        }

    def _pairs(self, arcs: Ints) -> list[list[int]]:
        return [list(divmod(arc, self._size)) for arc in arcs.tolist()]
