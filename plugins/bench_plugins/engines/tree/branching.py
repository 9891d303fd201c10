"""Branching on the number of vehicles, an edge, an arc, or a pair of customers."""

import math
from dataclasses import replace

import numpy as np

from bench_plugins.engines.pricing.rows import Row, Rows, arc_row, border
from bench_plugins.engines.tree.branch_and_bound import Candidate, StrongBranching
from bench_plugins.engines.tree.master import Master

Key = tuple[str, int, int]  # "vehicles", "edge", "arc" or "pair", and the two nodes

FRACTION = 1e-5  # a sum this close to a whole number counts as whole
_PIVOTS = 60  # for each probe of strong branching


def candidates(master: Master, is_symmetric: bool) -> list[Candidate[Key]]:
    """Return the branching candidates in the LP's solution; an empty list if its flows are integer.

    They are the edges with a fractional flow or, if there are none and the graph is asymmetric, such arcs. Costly ones
    appeal more, and those at the depot less. A fractional number of vehicles is a candidate too, and appeals most.
    """
    routes, values = master.support()
    flow, found = routes.flow(values, len(master.cost)), list[Candidate[Key]]()
    for kind, used in (("edge", np.triu(flow + flow.T)), ("arc", flow))[: 2 - is_symmetric]:
        if not found:
            fractional = np.argwhere(np.abs(used - np.rint(used)) > FRACTION).tolist()
            appeal = np.sqrt(master.cost + 1e-3 * master.cost.mean())
            found = [Candidate((kind, a, b), used[a, b], appeal[a, b] * (1 if a else 0.6)) for a, b in fractional]
    if abs((vehicles := values.sum()) - round(vehicles)) > FRACTION:
        found.append(Candidate(("vehicles", 0, 0), vehicles, math.inf))
    return found


def strongest(
    master: Master, shortlist: list[Candidate[Key]], chooser: StrongBranching[Key], gap: float
) -> Candidate[Key]:
    """Return the candidate that strong branching prefers. Each is tried on the present columns, without pricing."""
    if len(shortlist) == 1:
        return shortlist[0]
    size, lp, first = len(master.cost), master.lp, len(master.rows.rows)
    rows = Rows([row_of(key, size) for key, _, _ in shortlist], size)
    columns = master.columns_of(rows)
    columns[0] = [candidate.value for candidate in shortlist]
    lp.add_rows(rows.lower, rows.upper, columns.T)
    best = chooser.strongest(shortlist, lp, first, _PIVOTS, gap)
    lp.delete_rows(np.arange(first, first + len(shortlist)))
    return shortlist[best]


def two_sides(candidate: Candidate[Key], size: int) -> tuple[Row, Row]:
    """Return the rows of the two branches, which round the candidate's value down and up."""
    row = row_of(candidate.key, size)
    return replace(row, upper=math.floor(candidate.value)), replace(row, lower=math.ceil(candidate.value))


def row_of(key: Key, size: int) -> Row:
    """Return a free row that counts the vehicles, the use of an edge or arc, or the routes that serve a pair."""
    kind, tail, head = key
    if kind == "pair":
        return Row("branch", key, family=np.isin(np.arange(size), key[1:])[None])
    if kind == "vehicles":
        return arc_row("branch", key, border(np.arange(size) == 0))
    weights = np.zeros((size, size))
    weights[head, tail], weights[tail, head] = kind == "edge", 1
    return arc_row("branch", key, weights)
