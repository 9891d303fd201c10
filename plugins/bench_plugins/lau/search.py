"""Tabu search with a fixed number of vehicles: the inner loop of Algorithm A, and kicks to restart it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Ints, tight_kernel
from bench_plugins.engines.local_search.joins import NO_STOP, removal
from bench_plugins.lau.cost import Cost, is_lower
from bench_plugins.lau.moves import Memory, Neighbourhood, best_move, make_move
from bench_plugins.lau.plan import HOLDING_LIST, Plan, Records, cost_of, holding_list, in_service
from bench_plugins.lau.polish import polish
from bench_plugins.lau.segments import is_feasible, link, place_of, refresh

FOCUS = 100  # customers that may move at a time, so that an iteration costs the same at every size
_FOCUS_LIFE = 100  # iterations, after which other customers are chosen
_SLICE = 50  # iterations between two looks at the clock
_TENURE_SPREAD = 10  # the longest tabu tenure over the shortest
_PRICE_RISE = 0.02  # of the mean distance, for each iteration on the holding list

# The customers that a kick removes.
_SMALLEST_KICK = 2
_LARGEST_KICK = 20
_WHOLE_ROUTE_RATE = 0.1  # the share of kicks that empty a route instead


class Snapshot(NamedTuple):
    """A copy of a plan's routes and holding list, with its cost, to which the search can return."""

    cost: Cost
    stops: Records
    vehicles: Records


class TabuSearch:
    """Tabu search on one plan. `best` is the best solution since the last `restart`.

    Only the customers in the focus may move. They are those nearest to a pivot, which is drawn from the holding list if
    that is not empty. On a large instance, the search regularly returns to `best` and draws a new pivot.
    """

    def __init__(self, plan: Plan, tabu_length: int, with_polish: bool, random: np.random.Generator) -> None:
        self.plan = plan
        self.iteration = 0
        self._tabu_length = tabu_length
        self._random = random

        nodes = plan.customers + 1
        tabu_until = np.zeros((nodes, len(plan.vehicles) + 1), dtype=np.int64)
        self._memory = Memory(tabu_until, price=np.zeros(nodes))
        nobody = np.zeros(0, dtype=np.int64)
        self._neighbourhood = Neighbourhood(movers=nobody, targets=nobody, is_extended=with_polish)
        self._scratch = np.zeros((2, nodes + 1), dtype=np.int64)  # for `polish`

        demand = plan.stops["demand"][:nodes]
        self._relative_demand = demand / (demand.mean() or 1.0)
        self._mean_distance = float(plan.distance.mean())
        self.restart()

    def restart(self) -> None:
        """Make the current plan the best, clear the tabu list, and reset the customers' prices."""
        self.best = self._snapshot()
        self._memory.tabu_until.fill(0)
        # Bulky customers start cheap, since leaving one out makes room for several.
        self._memory.price[:] = -self._random.random() * self._mean_distance * self._relative_demand
        self._refocus_at: float = self.iteration

    def restore(self, snapshot: Snapshot) -> None:
        """Put the plan back as it was at the snapshot. The tabu list stays as it is."""
        self.plan.stops[:] = snapshot.stops
        self.plan.vehicles[:] = snapshot.vehicles

    def improve(self, count_limit: int) -> Iterator[None]:
        """Search until more than `count_limit` moves in a row fail to improve `best`. These are steps (2) to (6).

        It yields after each slice of iterations, and at each new best solution, so that the caller can report or stop.
        """
        count = 0  # (2)
        while count <= count_limit:  # (3)
            if self.iteration >= self._refocus_at:
                self.restore(self.best)
                self._focus_on(self._pivot(), FOCUS)

            count += self._run_slice(min(count_limit + 1 - count, _SLICE))  # (4)
            if is_lower(cost_of(self.plan), self.best.cost):  # (5)
                self.best = self._snapshot()
                count = 0
            yield

    def kick(self, focus: int) -> None:
        """Perturb the plan, and restart from there.

        A few customers around a random one, or now and then its whole route, go to the holding list. Then they may
        move, as may the `focus` customers nearest to that one, and up to `focus` others from the holding list.
        """
        pivot = int(self._random.integers(1, self.plan.customers + 1))
        removed = self._customers_to_remove(pivot)
        _drop(self.plan, removed)
        self.restart()

        self._focus_on(pivot, focus)
        held_before = np.setdiff1d(holding_list(self.plan), removed)
        others = self._random.permutation(held_before)[:focus]
        movers = np.union1d(self._neighbourhood.movers, np.concatenate([removed, others]))
        targets = np.union1d(self._neighbourhood.targets, movers)
        self._neighbourhood = self._neighbourhood._replace(movers=movers, targets=targets)
        self._refocus_at = math.inf

    def _run_slice(self, iterations: int) -> int:
        """Run so many iterations, each with a random tabu tenure, but stop at a new best. Return how many ran."""
        tenures = self._random.integers(self._tabu_length // _TENURE_SPREAD, self._tabu_length + 1, iterations)
        made = _iterate(
            self.plan,
            self._memory,
            self._neighbourhood,
            self.iteration,
            tenures,
            self.best.cost,
            self._mean_distance * _PRICE_RISE,
            self._scratch,
        )
        self.iteration += made
        return made

    def _customers_to_remove(self, pivot: int) -> Ints:
        """Return a random number of the served customers nearest to the pivot, or now and then its whole route."""
        route = self.plan.stops["route"]
        if self._random.random() < _WHOLE_ROUTE_RATE:
            return np.flatnonzero(route[1 : self.plan.customers + 1] == route[pivot]) + 1

        nearest = self._nearest_first(pivot)
        served: Ints = nearest[route[nearest] != HOLDING_LIST]
        return served[: self._random.integers(_SMALLEST_KICK, _LARGEST_KICK + 1)]

    def _pivot(self) -> int:
        """Return a random customer of the holding list, or any customer if the list is empty."""
        waiting = holding_list(self.plan)
        if len(waiting):
            return int(self._random.choice(waiting))
        return int(self._random.integers(self.plan.customers)) + 1

    def _focus_on(self, pivot: int, size: int) -> None:
        """Let the `size` customers nearest to the pivot move, next to each other or to the start of a route."""
        plan = self.plan
        movers = self._random.permutation(self._nearest_first(pivot)[:size])
        route_starts = plan.vehicles["first"][: in_service(plan)]
        targets = np.concatenate([movers, route_starts])
        self._neighbourhood = self._neighbourhood._replace(movers=movers, targets=targets)

        has_everyone = plan.customers <= size
        self._refocus_at = math.inf if has_everyone else self.iteration + _FOCUS_LIFE

    def _nearest_first(self, pivot: int) -> Ints:
        """Return all customers in the order of their distance from the pivot."""
        return np.argsort(self.plan.distance[pivot, 1 : self.plan.customers + 1], kind="stable") + 1

    def _snapshot(self) -> Snapshot:
        return Snapshot(cost_of(self.plan), self.plan.stops.copy(), self.plan.vehicles.copy())


@tight_kernel
def _iterate(
    plan: Plan,
    memory: Memory,
    neighbourhood: Neighbourhood,
    first_iteration: int,
    tenures: Ints,
    best_cost: Cost,
    price_rise: float,
    scratch: Ints,
) -> int:
    """Run an iteration for each tabu tenure, but stop at one that beats `best_cost`. Return how many ran."""
    for made, tenure in enumerate(tenures):
        iteration = first_iteration + made
        choice = best_move(plan, memory, neighbourhood, iteration, best_cost)

        # If every move that would serve as many customers is tabu, the list ages faster.
        if choice.change.unserved > 0:
            for mover in neighbourhood.movers:
                for route in range(memory.tabu_until.shape[1]):
                    memory.tabu_until[mover, route] -= tenure // 2
        if choice.move.first.head == NO_STOP:
            continue

        changed_routes = make_move(plan, memory, choice, iteration + 1 + tenure)
        for route in changed_routes:
            if route != HOLDING_LIST and neighbourhood.is_extended:
                polish(plan, route, scratch[0], scratch[1])

        for mover in neighbourhood.movers:
            if plan.stops[mover].route == HOLDING_LIST:
                memory.price[mover] += price_rise

        if is_lower(cost_of(plan), best_cost):
            return made + 1
    return len(tenures)


@tight_kernel
def _drop(plan: Plan, customers: Ints) -> None:
    """Send these customers to the holding list, except any without whom their route would be infeasible."""
    for customer in customers:
        route = plan.stops[customer].route
        join = removal(place_of(plan, customer))
        if route != HOLDING_LIST and is_feasible(plan, join):
            link(plan, join)
            plan.stops[customer].route = HOLDING_LIST
            refresh(plan, route)
