"""Annealing at a fixed fleet, until no route is late or overloaded.

Route elimination and SISR keep their routes feasible and leave customers waiting. This search places every customer
and pays for time warp and excess load instead. It also shortens the routes as it goes. That suits long routes whose
day is nearly full, where only short ones leave time for all the customers.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Ints, inner_kernel, tight_kernel
from bench_plugins.engines.base.routing import Routing, Solution
from bench_plugins.engines.local_search.draws import new_seed, random_below
from bench_plugins.engines.local_search.granular import temperature_unit
from bench_plugins.engines.local_search.insertion import insert_after
from bench_plugins.engines.local_search.linked_routes import (
    NO_ROUTE,
    LinkedRoutes,
    linked_routes,
    refresh_all,
    size_of,
    solution_of,
)
from bench_plugins.engines.local_search.penalised.exchanges import try_exchange
from bench_plugins.engines.local_search.penalised.penalties import Weights, adapt_factors
from bench_plugins.engines.local_search.penalised.strings import best_place, recreate, ruin
from bench_plugins.engines.local_search.penalised.trial import Trial, keep, new_trial, take_back
from bench_plugins.engines.local_search.squeeze import random_infeasible_route

_ITERATIONS_IN_SLICE = 1000  # between two changes of the weights
_EXCHANGES = 8  # tried in each iteration
_FOCUS = 0.5  # the share of the ruin steps that start on an infeasible route

_TEMPERATURE = 1.3  # in units; it stays the same, since the rising weights do the cooling

# Iterations for each customer.
_SHORTENING = 300  # before a route is dissolved: from a poor solution, the repair seldom succeeds
_FIRST_REPAIR = 1800  # after that, in the first attempt at a fleet

_LENGTHENING = 1.5  # of the repair, from one attempt to the next

_FIRST_WARP_WEIGHT = 4.0
_LAST_WARP_WEIGHT = 40.0
_LAST_FACTOR = 1000.0  # the limit on a route's factor rises to this; large factors early on would freeze all routes
_LOAD_AS_WARP = 0.1  # an excess of one mean demand costs as much as so many units of time warp


class _Slice(NamedTuple):
    """The parameters of one call of the kernel."""

    temperature: float
    largest_factor: float
    stops_when_feasible: bool
    seed: int


class PenalisedSearch:
    """A search for a solution with fewer routes than `best`. It runs in slices, and goes on where it stopped."""

    def __init__(self, routing: Routing, neighbours: Ints, solution: Solution, seed: int) -> None:
        self._routing = routing
        self._customers = routing.size - 1
        self._random = np.random.default_rng(seed)
        self._neighbours = neighbours
        self._unit = temperature_unit(routing, self._neighbours) or 1.0  # it is 0 where travel takes no time
        self._mean_demand = float(routing.demand[1:].mean()) or 1.0
        self.adopt(solution)

    def adopt(self, solution: Solution) -> None:
        """Take this as the best solution, and look for one with a route fewer from now on."""
        self.best = solution
        self._repair_iterations: float = _FIRST_REPAIR * self._customers
        self._begin_attempt()

    def advance(self) -> Solution | None:
        """Take a slice of iterations. Return the routes once they are fewer and feasible, for the caller to `adopt`.

        An attempt shortens the routes of `best`, dissolves one, and repairs the others under rising weights. If that
        fails, the next attempt starts from `best` again, and the weights rise more slowly.
        """
        if len(self.best) < 2:
            return None
        if not self._is_repairing and self._iterations >= _SHORTENING * self._customers:
            self._dissolve_a_route()
        if self._progress >= 1:
            self._repair_iterations *= _LENGTHENING
            self._begin_attempt()

        task = _Slice(
            temperature=_TEMPERATURE * self._unit,
            largest_factor=1 + _LAST_FACTOR * self._progress**2,
            stops_when_feasible=self._is_repairing,
            seed=new_seed(self._random),
        )
        is_repaired = _anneal(self._routing, self._routes, self._weights(), self._trial, self._neighbours, task)
        self._iterations += _ITERATIONS_IN_SLICE
        return solution_of(self._routes) if is_repaired else None

    @property
    def _progress(self) -> float:
        """The share of the repair that is done."""
        return self._iterations / self._repair_iterations if self._is_repairing else 0.0

    def _begin_attempt(self) -> None:
        self._is_repairing = False
        self._load(self.best, [])

    def _dissolve_a_route(self) -> None:
        """Force the customers of the smallest route into the others."""
        routes = sorted(solution_of(self._routes), key=len, reverse=True)
        while len(routes) < len(self.best):  # shortening may have emptied more routes than can be spared
            routes.append([])
        dissolved = routes.pop()
        self._is_repairing = True
        self._load(routes, dissolved)

    def _load(self, routes: Solution, unplaced: list[int]) -> None:
        """Begin a phase from these routes, with the other customers forced in."""
        self._routes = linked_routes(routes, self._routing.size)
        self._trial = new_trial(self._routes)
        self._factors = np.ones(len(routes))
        self._iterations = 0

        in_random_order = self._random.permutation(np.array(unplaced, dtype=np.int64))
        _force_in(self._routing, self._routes, self._weights(), in_random_order)

    def _weights(self) -> Weights:
        warp = _FIRST_WARP_WEIGHT * (_LAST_WARP_WEIGHT / _FIRST_WARP_WEIGHT) ** self._progress
        load = warp * _LOAD_AS_WARP * self._unit / self._mean_demand
        return Weights(warp, load, self._factors)


@tight_kernel
def _force_in(routing: Routing, routes: LinkedRoutes, weights: Weights, customers: Ints) -> None:
    """Insert each customer where it costs least, in legs and penalties."""
    refresh_all(routing, routes)
    for customer in customers:
        insert_after(routing, routes, best_place(routing, routes, weights, customer).head, customer)


@tight_kernel
def _anneal(
    routing: Routing, routes: LinkedRoutes, weights: Weights, trial: Trial, neighbours: Ints, task: _Slice
) -> bool:
    """Take a slice of iterations, and then adapt the routes' factors. Return whether it stopped at feasible routes."""
    np.random.seed(task.seed)
    for _ in range(_ITERATIONS_IN_SLICE):
        infeasible = random_infeasible_route(routing, routes)
        if infeasible == NO_ROUTE and task.stops_when_feasible:
            return True

        seed = _seed_customer(routes, infeasible, len(neighbours) - 1)
        threshold = -task.temperature * np.log(np.random.random())
        change = ruin(routing, routes, weights, trial, neighbours[seed], seed)
        if recreate(routing, routes, weights, trial, neighbours, threshold - change):
            keep(trial)
        else:
            take_back(routing, routes, trial)

        for _ in range(_EXCHANGES):
            try_exchange(routing, routes, weights, neighbours, task.temperature)

    adapt_factors(routing, routes, weights, task.largest_factor)
    return False


@inner_kernel
def _seed_customer(routes: LinkedRoutes, infeasible: int, customers: int) -> int:
    """Return the customer at whom a ruin step starts: a random one of the infeasible route, or of all."""
    size = 0 if infeasible == NO_ROUTE else size_of(routes, infeasible)
    if size == 0 or np.random.random() >= _FOCUS:
        return 1 + random_below(customers)

    stop = routes.first[infeasible]
    for _ in range(1 + random_below(size)):
        stop = routes.next[stop]
    return int(stop)
