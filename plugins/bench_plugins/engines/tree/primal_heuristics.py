"""Primal heuristics: repairing the LP's rounded solution, following its flow, diving, and a MIP on its routes."""

import itertools
import math

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.lp import NO_LIMIT
from bench_plugins.engines.base.routes import are_usable, routes_from
from bench_plugins.engines.base.routing import Routing, Solution
from bench_plugins.engines.local_search.sisr import COOL, HOT, Sisr
from bench_plugins.engines.tree.column_generation import ColumnGeneration
from bench_plugins.engines.tree.fewer_routes import FewerRoutes
from bench_plugins.engines.tree.heuristic_share import HeuristicShare
from bench_plugins.engines.tree.master import FLEET_ROW, Master, first_rows
from bench_plugins.engines.tree.node import Node

_SHARE = 0.2  # of all work
_PATIENCE = 12
_TURNS = ("round", "follow", "dive", "cross", "follow", "round", "follow", "cross", "mip")

# The iterations of SISR for each node, in a repair. They grow by as many again after every few failures.
_REPAIR_ITERATIONS = 100
_FAILURES_TO_GROW = 3
_MOST_ITERATIONS_PER_PAIR = 5  # of nodes
_ITERATIONS_PER_STEP = 25  # route elimination gets a step for so many of them

_FIXED_IN_DIVE = 0.7  # a step of a dive fixes every route with a greater value
_MIP_ROUTES = 600  # the heuristic MIP gets so many routes, those of least reduced cost
_MIP_NODES = 20


class PrimalHeuristics:
    """The primal heuristics of a search. They take turns, and offer what they find to the incumbent."""

    def __init__(
        self, routing: Routing, incumbent: Incumbent, generation: ColumnGeneration, sisr: Sisr, clock: Clock
    ) -> None:
        self._routing = routing
        self._incumbent = incumbent
        self._generation = generation
        self._sisr = sisr
        self._clock = clock
        self._share = HeuristicShare(_SHARE, _PATIENCE, incumbent, clock)
        self._turns = itertools.cycle(_TURNS)
        self._counts_vehicles = routing.counts_vehicles
        self._counts_served = routing.counts_served
        self._counts_distance = not (self._counts_vehicles or self._counts_served)
        self._may_eliminate_routes = self._counts_vehicles and not routing.may_skip
        self._fewer_routes = FewerRoutes(routing, incumbent, clock, sisr.seed)

    def take_turns(self, node: Node, master: Master) -> None:
        """Run heuristics until they have had their share of the work, or the node closes."""
        while self._share.is_left and node.bound <= self._incumbent.cutoff:
            with self._share.turn():
                match next(self._turns):
                    case "follow" if self._counts_distance:
                        self._follow_flow(node, master)
                    case "follow" | "cross" if self._may_eliminate_routes:
                        self._fewer_routes.take_turn(self._iterations() // _ITERATIONS_PER_STEP)
                    case "round" | "follow":
                        self._repair(rounded(master))
                    case "dive":
                        self._repair(self._dive(node, master))
                    case "cross" if self._counts_distance:
                        self._incumbent.offer(self._sisr.recombine(2 * self._iterations()))
                    case "mip":
                        self._solve_mip(master)

    def _repair(self, partial_solution: Solution) -> None:
        """Complete or improve routes by SISR."""
        incumbent = self._incumbent
        incumbent.offer(partial_solution)

        failures = self._share.failures
        iterations = self._iterations()
        if self._counts_vehicles:
            vehicles = int(np.clip(incumbent.cutoff, 1, self._routing.vehicles))
            incumbent.offer(self._sisr.complete(partial_solution, vehicles, iterations))
        elif self._counts_served and failures % 2:
            incumbent.offer(self._sisr.complete(partial_solution, self._routing.vehicles, iterations))
        else:
            incumbent.offer(self._sisr.shorten(partial_solution, iterations, self._temperature()))

    def _follow_flow(self, node: Node, master: Master) -> None:
        """Repair the rounded solution under costs that favour the LP's arcs.

        Near the end of a search, the LP has most arcs of an optimal solution, though few of its routes. An arc without
        flow costs as much more as a mean arc of the LP does.
        """
        routes, values = master.support()
        flow = routes.flow(values, self._routing.size)
        if node.graph.is_symmetric:
            flow = flow + flow.T
        np.fill_diagonal(flow, 1)  # a vehicle that stays at home pays nothing

        surcharge = abs(master.lp.objective) / self._routing.size * np.maximum(1 - flow, 0)
        cost = self._routing.cost + surcharge
        self._incumbent.offer(self._sisr.shorten_under(cost, rounded(master), self._iterations(), self._temperature()))

    def _temperature(self) -> float:
        """Return the first temperature of a repair. It alternates for as long as the repairs fail."""
        return HOT if self._share.failures % 2 else COOL

    def _iterations(self) -> int:
        """Return the iterations of SISR for one repair. After more failures there are more."""
        size = self._routing.size
        per_node = _REPAIR_ITERATIONS * (1 + self._share.failures // _FAILURES_TO_GROW)
        return size * min(per_node, _MOST_ITERATIONS_PER_PAIR * size)

    def _dive(self, node: Node, master: Master) -> Solution:
        """Return the routes that a dive fixes, which may leave customers out.

        Each step fixes a few routes, and then solves the LP of the remaining customers by heuristic pricing.
        """
        routing = self._routing
        diver = Master(routing.cost, first_rows(routing), master.routes, self._clock, master.artificial_cost)
        graph = node.graph
        fixed: Solution = []
        is_served = np.zeros(routing.size, dtype=bool)

        newly_fixed = _routes_to_fix(routing, master)
        while newly_fixed:
            fixed += newly_fixed
            for customer in itertools.chain(*newly_fixed):
                is_served[customer] = True
                diver.lp.bound_row(customer, 0, 0)
            if is_served[1:].all() or len(fixed) >= routing.vehicles:
                break

            diver.lp.bound_row(FLEET_ROW, 0, routing.vehicles - len(fixed))
            if routing.may_skip:
                diver.lp.bound_row(routing.size, routing.least_served - is_served.sum(), math.inf)
            diver.keep_routes(~diver.routes.has_any(is_served[diver.routes.nodes]))
            if not diver.lp.solve():
                break

            diver.rows.lower[np.flatnonzero(is_served)] = 0
            diver.rows.upper[np.flatnonzero(is_served)] = 0
            graph = graph.without(is_served[:, None] | is_served)
            self._generation.improve(graph, diver)
            newly_fixed = _routes_to_fix(routing, diver)
        return fixed

    def _solve_mip(self, master: Master) -> None:
        """Run a short MIP on the incumbent's routes and the master's best feasible elementary ones, without cuts."""
        routing = self._routing
        usable = master.routes.where(are_usable(routing, master.routes))
        routes = usable.least(master.reduced_costs(usable), _MIP_ROUTES)
        routes = routes.followed_by(routes_from(self._incumbent.routes or []))

        mip = Master(routing.cost, first_rows(routing), routes, self._clock, artificial_cost=0)
        solve_in_integers(mip, self._incumbent, _MIP_NODES)


def rounded(master: Master) -> Solution:
    """Return routes picked greedily from the LP's solution, the most used first. They may leave customers out.

    Each route loses the customers that are already served, and is skipped unless more than half of its visits remain.
    """
    routes = master.support().routes
    served: set[int] = set()
    picked = []
    for index in range(routes.size):
        visits = routes.visits(index)
        remaining = [customer for customer in dict.fromkeys(visits) if customer not in served]
        if len(remaining) > len(visits) / 2:
            served.update(remaining)
            picked.append(remaining)
    return picked


def solve_in_integers(master: Master, incumbent: Incumbent, nodes: int = NO_LIMIT) -> bool:
    """Solve the master as a MIP, and offer its solution to the incumbent. The LP is of no use afterwards.

    Return whether this proves that the master's routes hold no better solution. `nodes` limits the MIP's search.
    """
    columns = np.arange(master.first_route + master.routes.size)
    is_route = columns >= master.first_route  # the others are fixed at 0
    master.lp.bound_columns(columns, 0, is_route)

    values, is_complete = master.lp.solve_in_integers(incumbent.cutoff, nodes)
    if values is None:
        return is_complete
    chosen = np.flatnonzero(values[is_route] > 0.5).tolist()
    is_solution = incumbent.offer([master.routes.visits(index) for index in chosen])
    return is_solution and is_complete


def _routes_to_fix(routing: Routing, master: Master) -> Solution:
    """Return the routes that a dive fixes next: of the usable ones, the most used and any with a high value."""
    routes, values = master.support()
    usable = np.flatnonzero(are_usable(routing, routes)).tolist()
    chosen = usable[:1] + [index for index in usable[1:] if values[index] > _FIXED_IN_DIVE]
    return [routes.visits(index) for index in chosen]
