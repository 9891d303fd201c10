"""The branching rules of Section 3.3, and the structures that each branching decision leaves possible."""

import math

import numpy as np

from bench_plugins.engines.base.routing import DEPOT
from bench_plugins.engines.pricing.rows import Row, Rows
from bench_plugins.engines.tree import branching
from bench_plugins.engines.tree.branching import Key, fractional_entries
from bench_plugins.engines.tree.strong_branching import Candidate
from bench_plugins.multi_trip.master import TimedMaster
from bench_plugins.multi_trip.structures import Structures


def first_rule(master: TimedMaster) -> list[Candidate[Key]]:
    """Return the paper's first choice: the fractional arc with the most flow times cost.

    The list is empty if the flow on every arc is an integer.
    """
    routes, values = master.support()
    flow = routes.flow(values, len(master.cost))

    arcs = [
        Candidate(Key("arc", tail, head), flow[tail, head], appeal=flow[tail, head] * master.cost[tail, head])
        for tail, head in fractional_entries(flow)
    ]
    return [max(arcs, key=lambda arc: arc.appeal)] if arcs else []


def strong_candidates(master: TimedMaster) -> list[Candidate[Key]]:
    """Return the candidates for strong branching, which takes the place of the first rule.

    They are the number of trips, and whether two customers share a trip (Ryan-Foster branching). Once no pair is
    fractional, edges take the pairs' place, and after them arcs.
    """
    pairs = _fractional_pairs(master)
    others = branching.candidates(master, is_symmetric=False)
    if not pairs:
        return others
    return pairs + [candidate for candidate in others if candidate.key == branching.VEHICLES]


def _fractional_pairs(master: TimedMaster) -> list[Candidate[Key]]:
    """Return the pairs of customers that share a trip in part. A pair appeals more if both are far from the depot."""
    routes, values = master.support()
    serves = routes.counts(len(master.cost))
    serves[:, DEPOT] = 0
    together = np.triu(serves.T @ (serves * values[:, None]), 1)

    pairs = []
    for one, other in fractional_entries(together):
        nearer = min(master.cost[DEPOT, one], master.cost[DEPOT, other])
        pairs.append(Candidate(Key("pair", one, other), together[one, other], appeal=math.sqrt(nearer)))
    return pairs


def second_rule(master: TimedMaster, structures: Structures) -> list[Row]:
    """Return the decisions that forbid and force one arc of structures that cannot be scheduled together.

    No solution has all of their arcs, so the rule branches on one that is not yet forced, although its flow may be an
    integer. If all are forced, the list is empty and the node is pruned.
    """
    size = len(master.cost)
    forced = {row.key for row in master.rows.rows if row.lower == 1}

    for arc in structures.routes.arcs(size).tolist():
        tail, head = divmod(arc, size)
        key = Key("arc", tail, head)
        if key not in forced:
            half_used = Candidate(key, value=0.5, appeal=0)  # so that its branches are 0 and 1
            return list(branching.branches_of(half_used, size))
    return []


def obeying(pool: Structures, decision: Row, size: int) -> Structures:
    """Return the structures that a branching decision leaves possible, in a problem with `size` nodes.

    If it forbids an arc, an edge or a pair, the structures that have it go. If it forces one, those go that serve one
    of its customers without having it. Any other decision removes nothing.
    """
    key = decision.key
    assert isinstance(key, Key)
    is_forbidden = decision.upper == 0
    is_forced = decision.lower == 1
    if key.kind == "vehicles" or not (is_forbidden or is_forced):
        return pool

    is_counted = Rows([decision], size).coefficients(pool.routes)[:, 0] > 0
    if is_forbidden:
        return pool.where(~is_counted)
    customers = [node for node in (key.tail, key.head) if node != DEPOT]
    return pool.where(is_counted | ~pool.serves_any(customers))
