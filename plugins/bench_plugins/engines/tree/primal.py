"""Primal heuristics: rounding the LP's solution and repairing it, diving, and a MIP on the master's routes."""

import itertools

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.jit import Flags
from bench_plugins.engines.base.routes import Routes, feasible, routes_from
from bench_plugins.engines.base.routing import Routing, Solution
from bench_plugins.engines.local_search.sisr import RuinAndRecreate
from bench_plugins.engines.tree.column_generation import Generation
from bench_plugins.engines.tree.master import Master, first_rows
from bench_plugins.engines.tree.node import Node

_SHARE = 0.2  # the most that the heuristics get of all work
_MIP_ROUTES = 600  # the heuristic MIP gets so many routes, those of least reduced cost
_MIP_NODES = 20


class Primal:
    """The primal heuristics of a search. They take turns, and offer what they find to the incumbent."""

    def __init__(
        self, routing: Routing, incumbent: Incumbent, generation: Generation, ruin: RuinAndRecreate, clock: Clock
    ) -> None:
        self._routing, self._incumbent, self._generation = routing, incumbent, generation
        self._ruin, self._clock = ruin, clock
        self._turns, self._work, self._failures = (
            itertools.cycle(("round", "round", "dive", "round", "round", "mip")),
            0.0,
            0,
        )
        self._counts_vehicles = routing.counts_vehicles

    def take_turns(self, node: Node, master: Master) -> None:
        """Run heuristics until they have had their share of the work. That share shrinks while they fail."""
        incumbent, clock = self._incumbent, self._clock
        while self._work < _SHARE * clock.work / (1 + self._failures / 12) and node.bound <= incumbent.cutoff:
            before, cost, turn = clock.work, incumbent.cost, next(self._turns)
            if turn == "mip":
                self._solve_mip(master)
            else:
                self._mend(self._dive(node, master) if turn == "dive" else self.rounded(master))
            self._work += clock.work - before + 1e-3
            self._failures = self._failures + 1 if incumbent.cost == cost else 0

    def rounded(self, master: Master) -> Solution:
        """Return routes picked greedily from the LP's solution, the most used first. They may leave customers out.

        Each route loses the customers that are already served, and is skipped unless more than half of its visits
        remain.
        """
        routes, served, plan = master.support()[0], set[int](), []
        for index in range(routes.size):
            visits = routes.visits(index)
            if len(fresh := [visit for visit in dict.fromkeys(visits) if visit not in served]) > len(visits) / 2:
                served.update(fresh)
                plan.append(fresh)
        return plan

    def _mend(self, plan: Solution) -> None:
        """Complete or improve a partial solution by ruin and recreate, with more iterations after more failures."""
        incumbent = self._incumbent
        incumbent.offer(plan)
        iterations = min(100 * (1 + self._failures // 3), self._routing.size * 5) * self._routing.size
        if self._counts_vehicles:
            incumbent.offer(
                self._ruin.complete(plan, int(np.clip(incumbent.cutoff, 1, self._routing.vehicles)), iterations)
            )
        else:
            incumbent.offer(self._ruin.shorten(plan, iterations, heat=(0.3, 1.0)[self._failures % 2]))

    def _dive(self, node: Node, master: Master) -> Solution:
        """Return the routes that a dive fixes, which may leave customers out.

        Each step fixes the most used feasible elementary route, and any others with a value above 0.7. It then solves
        the LP of the remaining customers by heuristic pricing.
        """
        routing, plan, graph = self._routing, list[list[int]](), node.graph
        diver = Master(routing.cost, first_rows(routing), master.routes, self._clock, master.artificial_cost)
        routes, values = master.support()
        served = np.zeros(routing.size, dtype=bool)
        while len(usable := np.flatnonzero(_is_real(routing, routes))):
            for index in [usable[0], *usable[1:][values[usable[1:]] > 0.7]]:
                plan.append(routes.visits(index))
                served[plan[-1]] = True
                for customer in plan[-1]:
                    diver.lp.bound_row(customer, 0, 0)
            if served[1:].all() or len(plan) >= routing.vehicles:
                break
            diver.lp.bound_row(0, 0, routing.vehicles - len(plan))
            diver.keep_routes(diver.routes.sums(served[diver.routes.nodes].astype(float)) == 0)
            graph = graph.without(served[:, None] | served)
            if not diver.lp.solve():
                break
            diver.rows.lower[served] = diver.rows.upper[served] = 0
            self._generation.improve(graph, diver)
            routes, values = diver.support()
        return plan

    def _solve_mip(self, master: Master) -> None:
        """Run a short MIP on the incumbent's routes and the master's best feasible elementary ones, without cuts."""
        routing = self._routing
        real = np.flatnonzero(_is_real(routing, master.routes))
        reduced = master.rows.reduced_costs(routing.cost, master.duals, master.routes)[real]
        routes = master.routes.take(real[np.argsort(reduced, kind="stable")[:_MIP_ROUTES]])
        routes = routes.followed_by(routes_from(self._incumbent.routes or []))
        solve_in_integers(
            Master(routing.cost, first_rows(routing), routes, self._clock, 0), self._incumbent, _MIP_NODES
        )


def solve_in_integers(master: Master, incumbent: Incumbent, nodes: int = 2**31 - 1) -> bool:
    """Solve the master as a MIP, and offer its solution to the incumbent. The LP is of no use afterwards.

    Return whether this proves that the master's routes hold no better solution. `nodes` limits the MIP's search.
    """
    master.lp.bound_columns(np.arange(master.routes.size + 1), 0, np.arange(master.routes.size + 1) > 0)
    values, is_complete = master.lp.solve_in_integers(incumbent.cutoff, nodes)
    if values is None:
        return is_complete
    chosen = np.flatnonzero(values[1:] > 0.5).tolist()
    return incumbent.offer([master.routes.visits(index) for index in chosen]) and is_complete


def _is_real(routing: Routing, routes: Routes) -> Flags:
    """Return for each route whether it is elementary and feasible, so that a solution may have it."""
    return np.asarray((routes.counts(routing.size).max(axis=1, initial=0) <= 1) & feasible(routing, routes))
