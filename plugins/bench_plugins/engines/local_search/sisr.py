"""The exact methods' source of upper bounds: `ruin_recreate` on a prepared problem, in steps that count as work."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from bench_core import Route
from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.jit import Floats
from bench_plugins.engines.base.routing import Routing, Solution
from bench_plugins.engines.local_search.draws import new_seed
from bench_plugins.engines.local_search.ruin_recreate.budget import Budget
from bench_plugins.engines.local_search.ruin_recreate.evolution import Evolution
from bench_plugins.engines.local_search.ruin_recreate.network import SITE, VEHICLE, Network
from bench_plugins.engines.local_search.ruin_recreate.parameters import COOLING, Cooling, Parameters
from bench_plugins.engines.local_search.ruin_recreate.search import Found, Search

# First temperatures: one that lets a search wander from its start, and one that keeps it near.
HOT = 1.0
COOL = 0.3
_LAST_TEMPERATURE = 0.02

# After a search under other costs.
_POLISHING_SHARE = 0.25  # of its iterations
_POLISHING_TEMPERATURE = 0.1

_POPULATION = 12
_WORK = 4e-6  # the `Clock.work` of one iteration

# Iterations for each node, in a search that gives a decent solution. A smaller problem gets one for each pair of nodes.
_ITERATIONS_PER_NODE = 100
_EFFORTS_FOR_ANY_SOLUTION = 10
_EFFORTS_FOR_ONE_VEHICLE = 3


class Sisr:
    """SISR for one problem, to shorten routes or to fit the customers into fewer of them.

    `effort` is a number of iterations that gives a decent solution. If customers may be skipped, a solution counts as
    complete without that many, and one that serves more is better.
    """

    def __init__(self, routing: Routing, clock: Clock, seed: int) -> None:
        self._routing = routing
        self._clock = clock
        self.seed = seed
        self._random = np.random.default_rng(seed)
        left_out = routing.may_skip if routing.least_served else 0  # with no least number, it serves all that it can
        self._search = Search(_network_of(routing), routing.vehicles, seed, Parameters(), unservable=left_out)
        self._search.most_absent = routing.may_skip
        self._most_routes = self._search.most_routes
        self._population: list[Found] = []
        self.effort = min(routing.size, _ITERATIONS_PER_NODE) * routing.size

    def first_solution(self, report: Callable[[Solution], object]) -> Solution | None:
        """Return a solution built from nothing, or None if none is found.

        The first one found is reported at once, and then again after annealing has shortened it.
        """
        solution = self.shorten([], iterations=1)
        if solution is None:
            solution = self.complete([], self._routing.vehicles, _EFFORTS_FOR_ANY_SOLUTION * self.effort)
        if solution is None:
            return None
        report(solution)

        solution = self.shorten(solution, self.effort) or solution
        report(solution)
        return solution

    def fewer_vehicles(self, solution: Solution, report: Callable[[Solution], object]) -> Solution:
        """Return the solution with the fewest routes found, and report each one on the way.

        One route after another is taken away, for as long as a short search can place its customers.
        """
        while len(solution) > self._routing.least_vehicles:
            fewer = self.complete(solution, len(solution) - 1, _EFFORTS_FOR_ONE_VEHICLE * self.effort)
            if fewer is None:
                break
            solution = fewer
            report(solution)
        return solution

    def shorten(self, start: Sequence[Sequence[int]], iterations: int, temperature: float = HOT) -> Solution | None:
        """Return the cheapest complete solution that simulated annealing meets, or None if it meets none.

        The starting routes may leave customers out, but must not visit one twice. `temperature` is the first one.
        """
        with self._turn(iterations) as budget:
            self._start(start, self._most_routes, saves_vehicles=False)
            self._search.anneal(budget, Cooling(temperature, _LAST_TEMPERATURE))
        self._keep_in_population(self._search.best())
        return self._best()

    def shorten_under(
        self, cost: Floats, start: Sequence[Sequence[int]], iterations: int, temperature: float
    ) -> Solution | None:
        """Run `shorten` under other costs of the arcs, which steer the search, and then briefly under the real ones."""
        seed = new_seed(self._random)
        steered = Sisr(self._routing._replace(cost=cost), self._clock, seed).shorten(start, iterations, temperature)
        if steered is None:
            return None
        return self.shorten(steered, int(_POLISHING_SHARE * iterations), _POLISHING_TEMPERATURE)

    def recombine(self, iterations: int) -> Solution | None:
        """Return the best solution after crossing those that `shorten` has found, or None if there are none."""
        if not self._population:
            return None
        with self._turn(iterations) as budget:
            self._search.most_routes = self._most_routes
            best = min(self._population, key=lambda member: member.value)
            evolution = Evolution(self._search, best, COOLING, on_progress=lambda: None)
            evolution.recombine(self._population, budget)
        self._search.most_absent = self._routing.may_skip
        return [list(route.visits) for route in evolution.best.routes]

    def complete(self, start: Sequence[Sequence[int]], vehicles: int, iterations: int) -> Solution | None:
        """Return the first solution found with at most `vehicles` routes, whatever it costs, or None."""
        with self._turn(iterations) as budget:
            self._start(start, min(vehicles, self._most_routes), saves_vehicles=True)
            self._search.complete(budget)
        return self._best()

    @contextmanager
    def _turn(self, iterations: int) -> Iterator[Budget]:
        """Yield a budget, and put the time and the work that it takes on the clock."""
        budget = Budget(self._clock.deadline, iterations)
        with self._clock.timing("heuristic"):
            yield budget
        self._clock.work += max(budget.spent, 1) * _WORK

    def _start(self, routes: Sequence[Sequence[int]], vehicles: int, *, saves_vehicles: bool) -> None:
        """Start from those of the routes that have the most customers."""
        longest = sorted(filter(len, routes), key=len, reverse=True)[:vehicles]
        self._search.most_routes = vehicles
        self._search.start([Route(visits) for visits in longest], saves_vehicles=saves_vehicles)

    def _keep_in_population(self, found: Found | None) -> None:
        """Add a solution unless a member costs the same, and drop the worst member if they are too many."""
        if found is None or any(math.isclose(found.value.cost, member.value.cost) for member in self._population):
            return
        self._population = sorted([*self._population, found], key=lambda member: member.value)[:_POPULATION]

    def _best(self) -> Solution | None:
        best = self._search.best()
        return None if best is None else [list(route.visits) for route in best.routes]


def _network_of(routing: Routing) -> Network:
    """Return the prepared problem as the engine takes it. Its limits and legs already have tolerances and services."""
    largest = np.finfo(float).max  # in place of infinity, which a forbidden leg would not pass
    sites = np.zeros(routing.size, dtype=SITE)
    sites["demand"] = routing.demand
    sites["ready"] = routing.ready
    sites["due"] = np.minimum(routing.due, largest)

    vehicles = np.zeros(1, dtype=VEHICLE)
    vehicles["capacity"] = min(routing.capacity, largest)
    vehicles["max_duration"] = largest
    vehicles["distance_cost"] = 1.0
    vehicles["count"] = routing.vehicles

    cost = np.array(routing.cost, order="C")
    is_symmetric = np.array_equal(cost, cost.T)
    has_windows = routing.is_timed or bool(np.isinf(routing.leg).any())
    return Network(
        sites=sites,
        vehicles=vehicles,
        customers=routing.size - 1,
        distance=cost,
        distance_into=cost if is_symmetric else np.ascontiguousarray(cost.T),
        scale=0.0,
        offset=0.0,
        step=0.0,
        travel=np.array(routing.leg, order="C"),
        is_reversible=is_symmetric and not has_windows,
        has_windows=has_windows,
        has_durations=False,
        has_waiting_in_durations=False,
    )
