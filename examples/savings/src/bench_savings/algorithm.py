"""An algorithm: a dataclass with a name, the problems that it solves, and `solve`."""

from dataclasses import dataclass
from itertools import permutations

from bench_core import Problem, Run, Unsupported


@dataclass
class Savings:
    """Clarke and Wright's method: join two routes wherever that saves most."""

    name = "savings"
    problems = ("distance", "fleet")

    shape: float = 1.0  # the weight of the new arc; every field is a setting: algorithm.shape=1.4

    def solve(self, problem: Problem, run: Run) -> None:
        if len(problem.vehicle_types) > 1:
            raise Unsupported("savings knows only one type of vehicle")
        depot, distance = problem.vehicle_types[0].depot, problem.distance

        def saving(arc: tuple[int, int]) -> float:
            return float(distance[arc[0], depot] + distance[depot, arc[1]] - self.shape * distance[arc])

        route_of: dict[int, tuple[int, ...]] = {customer: (customer,) for customer in problem.customers}
        for tail, head in sorted(permutations(problem.customers, 2), key=saving, reverse=True):
            first, second = route_of[tail], route_of[head]
            if first != second and (first[-1], second[0]) == (tail, head) and problem.fits(first + second):
                route_of |= dict.fromkeys(first + second, first + second)
            if not run.time_left():
                break
        routes = sorted(set(route_of.values()))
        run.metric("routes", len(routes))
        if len(routes) <= problem.vehicles and all(map(problem.fits, routes)):
            run.solution(routes)
