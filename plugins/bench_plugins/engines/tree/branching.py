"""What a master problem branches on: the number of vehicles, a customer, an edge, an arc, or a pair of customers."""

import math
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Floats
from bench_plugins.engines.base.routing import DEPOT
from bench_plugins.engines.pricing.rows import Row, Rows, arc_row, visit_row
from bench_plugins.engines.tree.master import Master
from bench_plugins.engines.tree.strong_branching import Candidate, StrongBranching

INTEGRALITY = 1e-5  # a sum this close to an integer counts as one
_PIVOTS = 60  # for each probe of strong branching
_LEAST_APPEAL = 1e-3  # of the mean cost; added to an arc's cost, so that a free arc has some appeal
_DEPOT_APPEAL = 0.6  # a factor on the appeal of an arc out of the depot


class Key(NamedTuple):
    """What a branching row counts. A "pair" counts the routes that serve both customers (Ryan-Foster branching)."""

    kind: Literal["vehicles", "customer", "edge", "arc", "pair"]
    tail: int
    head: int


VEHICLES = Key("vehicles", DEPOT, DEPOT)


class Branches(NamedTuple):
    """The rows of two branching decisions, which round a candidate's value down and up."""

    down: Row
    up: Row


def candidates(master: Master, is_symmetric: bool, *, may_skip: bool = False) -> list[Candidate[Key]]:
    """Return the branching candidates in the LP's solution; an empty list if its flows are integer.

    They are the edges with a fractional flow or, if there are none and the graph is asymmetric, such arcs. If solutions
    `may_skip` customers, those who are served in part come before both. A fractional number of vehicles is a candidate
    too, and appeals most.
    """
    routes, values = master.support()
    flow = routes.flow(values, len(master.cost))

    found = _on_customers(flow) if may_skip else []
    if not found:
        found = _on_flow("edge", np.triu(flow + flow.T), master.cost)
    if not found and not is_symmetric:
        found = _on_flow("arc", flow, master.cost)

    vehicles = values.sum()
    if abs(vehicles - round(vehicles)) > INTEGRALITY:
        found.append(Candidate(VEHICLES, vehicles, appeal=math.inf))
    return found


def fractional_entries(matrix: Floats) -> list[list[int]]:
    """Return the row and column of each entry that is not an integer."""
    is_fractional = np.abs(matrix - np.rint(matrix)) > INTEGRALITY
    return list(np.argwhere(is_fractional).tolist())


def strongest(
    master: Master, shortlist: list[Candidate[Key]], strong_branching: StrongBranching[Key], gap: float
) -> Candidate[Key]:
    """Return the candidate that strong branching prefers. Each is tried on the present columns, without pricing."""
    if len(shortlist) == 1:
        return shortlist[0]

    size = len(master.cost)
    free_rows = Rows([row_of(candidate.key, size) for candidate in shortlist], size)
    columns = master.columns_of(free_rows)
    columns[0] = [candidate.value for candidate in shortlist]  # the artificial column

    first_row = len(master.rows.rows)
    master.lp.add_rows(free_rows.lower, free_rows.upper, columns.T)
    best = strong_branching.strongest(shortlist, master.lp, first_row, _PIVOTS, gap)
    master.lp.delete_rows(first_row + np.arange(len(shortlist)))
    return shortlist[best]


def branches_of(candidate: Candidate[Key], size: int) -> Branches:
    """Return the two decisions that branch on a candidate, in a problem with `size` nodes."""
    row = row_of(candidate.key, size)
    return Branches(
        down=replace(row, upper=math.floor(candidate.value)),
        up=replace(row, lower=math.ceil(candidate.value)),
    )


def row_of(key: Key, size: int) -> Row:
    """Return a free row that counts the vehicles, a customer's visits, an edge or arc, or the routes of a pair."""
    if key.kind in ("vehicles", "customer"):
        return visit_row("branch", key, key.head, size)
    if key.kind == "pair":
        in_pair = np.isin(np.arange(size), (key.tail, key.head))
        return Row("branch", key, family=in_pair[None])

    weights = np.zeros((size, size))
    weights[key.tail, key.head] = 1
    if key.kind == "edge":
        weights[key.head, key.tail] = 1
    return arc_row("branch", key, weights)


def _on_customers(flow: Floats) -> list[Candidate[Key]]:
    """Return a candidate for each customer who is served in part."""
    visits = np.diag(flow.sum(axis=0))
    return [
        Candidate(Key("customer", node, node), visits[node, node], appeal=1.0)
        for node, _ in fractional_entries(visits)
        if node != DEPOT
    ]


def _on_flow(kind: Literal["edge", "arc"], flow: Floats, cost: Floats) -> list[Candidate[Key]]:
    """Return a candidate for each fractional flow. Costly ones appeal more, and those at the depot less."""
    sizes = np.abs(cost)
    appeal = np.sqrt(sizes + _LEAST_APPEAL * sizes.mean())
    appeal[DEPOT] *= _DEPOT_APPEAL
    return [
        Candidate(Key(kind, tail, head), flow[tail, head], appeal[tail, head])
        for tail, head in fractional_entries(flow)
    ]
