"""Iterative rounding (Section 4): take the whole cycles and one more, remove their customers, and solve again."""

from collections.abc import Iterator

from bench_core import Problem, Route
from bench_plugins.engines.base.clock import Clock
from bench_plugins.time_indexed.cycles import Choice, Cycle, best_other_cycle, whole_cycles
from bench_plugins.time_indexed.flow import Flow


def round_iteratively(flow: Flow, problem: Problem, choice: Choice, clock: Clock) -> Iterator[list[Route]]:
    """Yield the routes that each iteration fixes, and remove their customers from `flow`.

    The routes are feasible for `problem`. Rounding ends early if the LP of the remaining customers is infeasible, or if
    an iteration gives no route. Once half of the time has gone, the LPs get no further cuts.
    """
    half_time = clock.left() / 2
    while flow.waiting.any():
        if not flow.solve(skip_cuts=clock.left() < half_time):
            return

        # Step 1: find all cycles with a flow of 1 on every edge.
        cycles = whole_cycles(flow.graph, flow.support)

        # Step 2: find the longest other cycle, or the best by another choice.
        other = best_other_cycle(flow.graph, flow.support, choice, taken=cycles)
        if other is not None:
            cycles.append(other)

        # Step 3: remove their customers, and solve again.
        routes = _fix_as_routes(flow, problem, cycles)
        if not routes:
            return
        yield routes


def _fix_as_routes(flow: Flow, problem: Problem, cycles: list[Cycle]) -> list[Route]:
    """Return a feasible route for each cycle that still has customers and a vehicle, and remove those from `flow`."""
    routes = []
    for cycle in cycles:
        visits = [customer + 1 for customer in cycle.visits if flow.waiting[customer]]
        route = mended(problem, Route(visits, cycle.vehicle_type))
        if route.visits and flow.spare[route.vehicle_type] > 0:
            flow.remove([visit - 1 for visit in route.visits], route.vehicle_type)
            routes.append(route)
    return routes


def mended(problem: Problem, route: Route) -> Route:
    """Return the route less any customers that must go for it to be feasible. They wait for a later iteration.

    This is needed because, without the triangle inequality, dropping a repeated visit can make a route late. If leaving
    out one customer is enough, the last such customer goes. Otherwise the route loses its end, and is tried again.
    """
    visits = list(route.visits)
    while not problem.fits(Route(visits, route.vehicle_type)):
        for place in reversed(range(len(visits))):
            shorter = Route(visits[:place] + visits[place + 1 :], route.vehicle_type)
            if problem.fits(shorter):
                return shorter
        visits = visits[:-1]
    return Route(visits, route.vehicle_type)


def completed_greedily(problem: Problem, routes: list[Route]) -> list[Route]:
    """Return the routes with each unserved customer, by due date, appended to the first route that it fits.

    An idle vehicle is the last resort. This is for when rounding runs out of time, or its LP becomes infeasible.
    """
    routes = list(routes)
    served = {visit for route in routes for visit in route.visits}
    unserved = set(problem.customers) - served

    for customer in sorted(unserved, key=lambda customer: (problem.due[customer], customer)):
        for place, route in enumerate([*routes, *_idle_vehicles(problem, routes)]):
            longer = Route((*route.visits, customer), route.vehicle_type)
            if not problem.fits(longer):
                continue
            if place < len(routes):
                routes[place] = longer
            else:
                routes.append(longer)
            break
    return routes


def _idle_vehicles(problem: Problem, routes: list[Route]) -> list[Route]:
    """Return an empty route for each vehicle type of which these routes leave a vehicle unused."""
    used = [route.vehicle_type for route in routes]
    return [
        Route((), index) for index, vehicle in enumerate(problem.vehicle_types) if used.count(index) < vehicle.count
    ]
