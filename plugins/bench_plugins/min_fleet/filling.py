"""Insertion into the covering LP's routes: to make columns cover more, and to find customers who fit nowhere."""

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints, inner_kernel, kernel
from bench_plugins.engines.base.routes import Routes
from bench_plugins.engines.base.routing import Routing


@kernel
def room_for(routing: Routing, routes: Routes, values: Floats, customers: Ints) -> Floats:
    """Return for each of `customers` the total value of the routes into which it could be inserted."""
    room, visits, times = np.zeros(len(customers)), np.zeros(len(routes.nodes) + 1, np.int64), _times(routes, 0)
    for route in range(len(values)):
        length = _load(routes, route, visits)
        spare = _schedule(routing, visits[:length], times)
        for index, customer in enumerate(customers):
            if routing.demand[customer] <= spare and _best_place(routing, visits[:length], times, customer)[0]:
                room[index] += values[route]
    return room


@kernel
def filled(routing: Routing, routes: Routes, prizes: Floats) -> Ints:
    """Return the routes with customers inserted greedily until no more fit, as the `nodes` of a `Routes`.

    Each step inserts the customer with the largest prize for each unit of detour. One without a prize is never
    inserted.
    """
    size, nodes = len(prizes), []
    visits, times, hopeless = (
        np.zeros(len(routes.nodes) + size, np.int64),
        _times(routes, size),
        np.zeros(size, np.bool_),
    )
    for route in range(len(routes.first) - 1):
        length = _load(routes, route, visits)
        hopeless[:] = False
        for visit in visits[:length]:
            hopeless[visit] = True
        while True:
            spare, best, chosen, where = _schedule(routing, visits[:length], times), 0.0, 0, 0
            for customer in range(1, size):
                if not hopeless[customer]:
                    place, detour = _best_place(routing, visits[:length], times, customer)
                    hopeless[customer] = not place or routing.demand[customer] > spare
                    if not hopeless[customer] and prizes[customer] > best * (detour + 1e-9):
                        best, chosen, where = prizes[customer] / (detour + 1e-9), customer, place
            if not chosen:
                break
            for place in range(length, where, -1):
                visits[place] = visits[place - 1]
            visits[where], hopeless[chosen], length = chosen, True, length + 1
        for visit in visits[1:length]:
            nodes.append(visit)
    return np.array(nodes, dtype=np.int64)


@kernel
def _times(routes: Routes, more: int) -> Floats:
    """Return room for the earliest and latest starts of any of the routes, with `more` customers added."""
    return np.zeros((2, len(routes.nodes) + more + 1))


@inner_kernel
def _load(routes: Routes, route: int, visits: Ints) -> int:
    """Copy a route into `visits`, whose first entry stays the depot. Return its length with both depots."""
    length = routes.first[route + 1] - routes.first[route] + 1
    for place in range(1, length):
        visits[place] = routes.nodes[routes.first[route] + place - 1]
    return int(length)


@inner_kernel
def _schedule(routing: Routing, visits: Ints, times: Floats) -> float:
    """Write the earliest starts into `times[0]` and the latest into `times[1]`. Return the spare capacity."""
    spare, last = routing.capacity, len(visits) - 1
    times[1, last] = routing.due[0]
    for place in range(1, last):
        here, back = visits[place], visits[last - place]
        times[0, place] = max(times[0, place - 1] + routing.leg[visits[place - 1], here], routing.ready[here])
        latest = times[1, last - place + 1] - routing.leg[back, visits[last - place + 1]]
        times[1, last - place], spare = min(latest, routing.due[back]), spare - routing.demand[here]
    return spare


@inner_kernel
def _best_place(routing: Routing, visits: Ints, times: Floats, customer: int) -> tuple[int, float]:
    """Return the place with the least detour at which the customer keeps all time windows, and that detour.

    The customer would go just before `visits[place]`. The place is 0 if there is none. The load is not tested.
    """
    leg, best, least = routing.leg, 0, np.inf
    for place in range(1, len(visits)):
        before, after = visits[place - 1], visits[place]
        time = max(times[0, place - 1] + leg[before, customer], routing.ready[customer])
        detour = leg[before, customer] + leg[customer, after] - leg[before, after]
        if time <= routing.due[customer] and time + leg[customer, after] <= times[1, place] and detour < least:
            best, least = place, detour
    return best, least
