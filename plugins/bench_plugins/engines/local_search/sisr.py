"""SISR, slack induction by string removals (Christiaens and Vanden Berghe, 2020): a quick source of good solutions.

It is ruin and recreate under simulated annealing. The ruin step removes strings of consecutive customers from
neighbouring routes. The recreate step inserts them again greedily, with blinks. A customer that fits nowhere stays
absent until a later step. The three parts are in `ruin`, `recreate` and `annealing`.
"""

from collections.abc import Callable, Sequence

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.routing import Routing, Solution
from bench_plugins.engines.local_search.annealing import Schedule, State, anneal
from bench_plugins.engines.local_search.draws import new_seed
from bench_plugins.engines.local_search.linked_routes import linked_routes, solution_of

# First temperatures: one that lets a search wander from its start, and one that keeps it near.
HOT = 1.0
COOL = 0.3

_WORK = 1e-7  # the `Clock.work` of one iteration, for each node
_NEAR_RANK = 5  # the unit of temperature is the mean cost from a customer to its fifth nearest neighbour

# Iterations for each node, in a search that gives a decent solution. A smaller problem gets one for each pair of nodes.
_ITERATIONS_PER_NODE = 100
_EFFORTS_FOR_ANY_SOLUTION = 10
_EFFORTS_FOR_ONE_VEHICLE = 3


class Sisr:
    """SISR for one problem, to shorten routes or to fit the customers into fewer of them.

    `effort` is a number of iterations that gives a decent solution. Temperatures are multiples of the mean cost of an
    arc to a near neighbour, so they suit any unit.
    """

    def __init__(self, routing: Routing, clock: Clock, seed: int) -> None:
        self._routing = routing
        self._clock = clock
        self._random = np.random.default_rng(seed)
        self.effort = min(routing.size, _ITERATIONS_PER_NODE) * routing.size

        round_trip = routing.cost + routing.cost.T
        itself_first = np.where(np.eye(routing.size), -1, round_trip)
        self._neighbours = np.argsort(itself_first[:, 1:], axis=1, kind="stable") + 1

        customers = np.arange(1, routing.size)
        near = self._neighbours[customers, min(_NEAR_RANK, routing.size - 2)]
        self._temperature_unit = float(round_trip[customers, near].mean() / 2) or 1.0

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
        return self._search(start, self._routing.vehicles, iterations, temperature * self._temperature_unit)

    def complete(self, start: Sequence[Sequence[int]], vehicles: int, iterations: int) -> Solution | None:
        """Return the first solution found with at most `vehicles` routes, whatever it costs, or None.

        The search starts from those of the routes that have the most customers.
        """
        return self._search(start, vehicles, iterations, temperature=0.0)

    def _search(
        self, start: Sequence[Sequence[int]], vehicles: int, iterations: int, temperature: float
    ) -> Solution | None:
        """Run the kernel on a fleet of this size, and return its best solution."""
        routing = self._routing
        routes = sorted(start, key=len, reverse=True)[:vehicles]
        routes += [[]] * (vehicles - len(routes))
        linked = linked_routes(routes, routing.size)
        trial = State(linked, np.zeros(vehicles))
        current = State(linked_routes(routes, routing.size), np.zeros(vehicles))
        best = linked._replace(next=linked.next.copy())

        penalties = np.ones(routing.size)
        if temperature > 0:  # leaving out a bulky customer makes more room, so it costs more
            penalties += routing.demand / (routing.demand.mean() or 1.0)

        with self._clock.timing("heuristic"):
            schedule = Schedule(iterations, temperature, self._clock.deadline, new_seed(self._random))
            is_found, iterations = anneal(routing, self._neighbours, trial, current, penalties, schedule, best.next)
        self._clock.work += iterations * routing.size * _WORK
        return solution_of(best) if is_found else None
