"""The branching rules, and the structures that each branching decision leaves possible."""

import math

import numpy as np

from bench_plugins.engines.base.jit import Flags
from bench_plugins.engines.pricing.rows import Row, Rows
from bench_plugins.engines.tree import branching
from bench_plugins.engines.tree.branching import Key, fractional_entries
from bench_plugins.engines.tree.strong_branching import Candidate
from bench_plugins.multi_trip.structures import Structures
from bench_plugins.multi_trip.timed import TimedMaster


def first_rule(master: TimedMaster) -> list[Candidate[Key]]:
    """Return the paper's first choice: the fractional arc with the most flow times cost.

    The list is empty if the flow on every arc is an integer.
    """
    routes, values = master.support()
    flow = routes.flow(values, len(master.cost))
    found = [
        Candidate(Key("arc", a, b), flow[a, b], flow[a, b] * master.cost[a, b]) for a, b in fractional_entries(flow)
    ]
    return sorted(found, key=lambda candidate: -candidate.appeal)[:1]


def candidates(master: TimedMaster) -> list[Candidate[Key]]:
    """Return the candidates for strong branching.

    They are the number of trips, and whether two customers share a trip (Ryan-Foster branching). Once no pair is
    fractional, edges take the pairs' place, and after them arcs.
    """
    (routes, values), away = master.support(), master.cost[0]
    serves = routes.counts(len(away)) * (np.arange(len(away)) > 0)
    together, others = np.triu(serves.T @ (serves * values[:, None]), 1), branching.candidates(master, False)
    pairs = [
        Candidate(Key("pair", a, b), together[a, b], math.sqrt(min(away[a], away[b])))
        for a, b in fractional_entries(together)
    ]
    return [*pairs, *(own for own in others if own.key == branching.VEHICLES)] if pairs else others


def second_rule(master: TimedMaster, structures: Structures) -> list[Row]:
    """Return the decisions that forbid and force one arc of structures that cannot be scheduled together.

    No solution has all of their arcs, so the rule branches on one that is not yet forced, although its flow may be an
    integer. If all are forced, the list is empty and the node is pruned.
    """
    size, forced = len(master.cost), {row.key for row in master.rows.rows if row.lower == 1}
    keys = (Key("arc", int(arc // size), int(arc % size)) for arc in structures.routes.arcs(size).tolist())
    key = next((key for key in keys if key not in forced), None)
    return [] if key is None else list(branching.branches_of(Candidate(key, 0.5, 0), size))


def obeying(pool: Structures, row: Row, size: int) -> Structures:
    """Return the structures that a branching decision leaves possible.

    If it forbids an arc, an edge or a pair, the structures that have it go. If it forces one, those go that serve one
    of its customers without having it. Any other decision removes nothing.
    """
    assert isinstance(row.key, tuple)
    kind, *ends = row.key
    if kind == "vehicles" or (row.upper != 0 and row.lower != 1):
        return pool
    counted = Rows([row], size).coefficients(pool.routes)[:, 0] > 0
    kept = ~counted if row.upper == 0 else counted | _avoid(pool, [node for node in ends if node])
    return pool.take(np.flatnonzero(kept))


def allowed(pool: Structures, visits: list[int], is_fixed: bool) -> Flags:
    """Return which structures remain in a dive when the one with these visits is fixed, or else forbidden.

    Fixing it removes every other structure that shares a customer with it.
    """
    routes, nodes = pool.routes, np.array([*visits, 0])
    is_same: Flags = np.diff(routes.first) == len(nodes)
    is_same[is_same] = (routes.nodes[routes.first[:-1][is_same, None] + np.arange(len(nodes))] == nodes).all(axis=1)
    return is_same | _avoid(pool, visits) if is_fixed else ~is_same


def _avoid(pool: Structures, customers: list[int]) -> Flags:
    """Return which structures serve none of these customers."""
    return np.asarray(pool.routes.sums(np.isin(pool.routes.nodes, customers).astype(float)) == 0)
