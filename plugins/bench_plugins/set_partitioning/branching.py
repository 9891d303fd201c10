"""Branching on the number of vehicles, on an edge, or on an arc."""

import math
from dataclasses import replace

import numpy as np

from bench_plugins.common.jit import Floats
from bench_plugins.common.tree import Candidate, StrongBranching
from bench_plugins.set_partitioning.master import Master
from bench_plugins.set_partitioning.node import Node
from bench_plugins.set_partitioning.rows import Rows, arc_row, border

Key = tuple[str, int, int]

_FRACTION = 1e-5
_PIVOTS = 60


def candidates(master: Master, is_symmetric: bool) -> list[Candidate[Key]]:
    routes, values = master.support()
    flow, found = routes.flow(values, len(master.cost)), list[Candidate[Key]]()
    for kind, used in (("edge", np.triu(flow + flow.T)), ("arc", flow))[: 2 - is_symmetric]:
        if not found:
            fractional = np.argwhere(np.abs(used - np.rint(used)) > _FRACTION).tolist()
            appeal = np.sqrt(master.cost + 1e-3 * master.cost.mean())
            found = [Candidate((kind, a, b), used[a, b], appeal[a, b] * (1 if a else 0.6)) for a, b in fractional]
    if abs((vehicles := values.sum()) - round(vehicles)) > _FRACTION:
        found.append(Candidate(("vehicles", 0, 0), vehicles, math.inf))
    return found


def strongest(
    master: Master, shortlist: list[Candidate[Key]], chooser: StrongBranching[Key], gap: float
) -> Candidate[Key]:
    """Try each on the LP as it stands, without new routes."""
    if len(shortlist) == 1:
        return shortlist[0]
    size, lp, first = len(master.cost), master.lp, len(master.rows.rows)
    rows = Rows([arc_row("branch", key, _weights(key, size)) for key, _, _ in shortlist], size)
    columns = master.columns_of(rows)
    columns[0] = [candidate.value for candidate in shortlist]
    lp.add_rows(rows.lower, rows.upper, columns.T)
    basis, objective = lp.basis, lp.objective

    def gain(place: int, lower: float, upper: float) -> float:
        lp.bound_row(first + place, lower, upper)
        value = lp.probe(_PIVOTS)
        lp.bound_row(first + place, -math.inf, math.inf)
        lp.basis = basis
        return value - objective

    best = chooser.rank(shortlist, gain, gap)[0]
    lp.delete_rows(np.arange(first, first + len(shortlist)))
    return shortlist[best]


def children(node: Node, master: Master, candidate: Candidate[Key]) -> list[Node]:
    key, value, _ = candidate
    weights, basis = _weights(key, len(master.cost)), master.lp.basis
    down, up = (
        arc_row("branch", key, weights, upper=math.floor(value)),
        arc_row("branch", key, weights, math.ceil(value)),
    )
    child = replace(node, routes=master.routes, basis=basis, depth=node.depth + 1)
    nodes = [replace(child, rows=[*master.rows.rows, row]) for row in (down, up)]
    if down.upper == 0:
        nodes[0].graph = node.graph.without(weights > 0)
    return nodes


def _weights(key: Key, size: int) -> Floats:
    kind, tail, head = key
    if kind == "vehicles":
        return border(np.arange(size) == 0)
    weights = np.zeros((size, size))
    weights[head, tail], weights[tail, head] = kind == "edge", 1
    return weights
