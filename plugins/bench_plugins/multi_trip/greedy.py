"""A first solution that needs no structures: cheapest insertion, by due date."""

from itertools import pairwise

from bench_core import Problem
from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.preparation.times import with_finite_arcs


def insert_greedily(problem: Problem, clock: Clock) -> list[list[int]] | None:
    """Return each vehicle's visits, with a 0 between two trips, or None if a customer fits nowhere.

    Customers are taken by due date. Each goes to the cheapest feasible place, in a trip or on a new trip of its own.
    """
    routes: list[list[int]] = [[] for _ in range(min(problem.vehicles, len(problem.customers)))]
    depot, distance = problem.vehicle_types[0].depot, with_finite_arcs(problem).distance
    for customer in sorted(problem.customers, key=lambda own: problem.due[own]):
        clock.check()
        options: list[tuple[float, int, int, list[int]]] = []
        alone = distance[depot, customer] + distance[customer, depot]
        for vehicle, route in enumerate(routes):
            nodes = [visit or depot for visit in (0, *route, 0)]
            for place, (before, after) in enumerate(pairwise(nodes)):
                extra = distance[before, customer] + distance[customer, after] - distance[before, after]
                options.append((extra, vehicle, place, [customer]))
                if route and before == depot:
                    options.append((alone, vehicle, place, [customer, 0]))
            options.append((alone, vehicle, len(route), [0] * bool(route) + [customer]))
        for _, vehicle, place, piece in sorted(options):
            if problem.fits(longer := routes[vehicle][:place] + piece + routes[vehicle][place:]):
                routes[vehicle] = longer
                break
        else:
            return None
    return routes
