"""What to branch on, and which structures each choice leaves."""

import math

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.pricing.rows import Row, Rows
from bench_plugins.engines.tree import branching
from bench_plugins.engines.tree.branch_and_bound import Candidate
from bench_plugins.engines.tree.branching import Key
from bench_plugins.multi_trip.structures import Structures
from bench_plugins.multi_trip.timed import TimedMaster


def first_rule(master: TimedMaster) -> list[Candidate[Key]]:
    """The paper's: the fractional arc with the most flow times cost, if there is one."""
    routes, values = master.support()
    flow = routes.flow(values, len(master.cost))
    found = [Candidate(("arc", a, b), flow[a, b], flow[a, b] * master.cost[a, b]) for a, b in _fractional(flow)]
    return sorted(found, key=lambda candidate: -candidate.appeal)[:1]


def candidates(master: TimedMaster) -> list[Candidate[Key]]:
    """The number of trips, and whether two customers share one. Edges and arcs, once those are settled."""
    (routes, values), away = master.support(), master.cost[0]
    serves = routes.counts(len(away)) * (np.arange(len(away)) > 0)
    together, others = np.triu(serves.T @ (serves * values[:, None]), 1), branching.candidates(master, False)
    pairs = [
        Candidate(("pair", a, b), together[a, b], math.sqrt(min(away[a], away[b]))) for a, b in _fractional(together)
    ]
    return [*pairs, *(own for own in others if own.key[0] == "vehicles")] if pairs else others


def second_rule(master: TimedMaster, structures: Structures) -> list[Row]:
    """These cannot all be driven, so one of their arcs must go. Branch on one not yet forced; if all are, give up."""
    size, forced = len(master.cost), {row.key for row in master.rows.rows if row.lower == 1}
    keys = (("arc", int(arc // size), int(arc % size)) for arc in structures.routes.arcs(size).tolist())
    key = next((key for key in keys if key not in forced), None)
    return [] if key is None else list(branching.two_sides(Candidate(key, 0.5, 0), size))


def obeying(pool: Structures, row: Row, size: int) -> Structures:
    """The structures that a branching row leaves possible."""
    assert isinstance(row.key, tuple)
    kind, *ends = row.key
    if kind == "vehicles" or (row.upper != 0 and row.lower != 1):
        return pool
    counted = Rows([row], size).coefficients(pool.routes)[:, 0] > 0
    kept = ~counted if row.upper == 0 else counted | _avoid(pool, [node for node in ends if node])
    return pool.take(np.flatnonzero(kept))


def allowed(pool: Structures, visits: list[int], is_fixed: bool) -> Flags:
    """Which structures remain when the one with these visits is fixed, or else forbidden."""
    routes, nodes = pool.routes, np.array([*visits, 0])
    is_same: Flags = np.diff(routes.first) == len(nodes)
    is_same[is_same] = (routes.nodes[routes.first[:-1][is_same, None] + np.arange(len(nodes))] == nodes).all(axis=1)
    return is_same | _avoid(pool, visits) if is_fixed else ~is_same


def _avoid(pool: Structures, customers: list[int]) -> Flags:
    return np.asarray(pool.routes.sums(np.isin(pool.routes.nodes, customers).astype(float)) == 0)


def _fractional(matrix: Floats) -> list[list[int]]:
    return list(np.argwhere(np.abs(matrix - np.rint(matrix)) > 1e-5).tolist())
