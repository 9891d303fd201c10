"""Full routes with one customer left over, and plain versions of what the kernels compute on them."""

import itertools

import numpy as np

from bench_core import Instance, Problem, Rules, VehicleType
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.routing import fits

NEW = 16  # the customer who is on no route


def case(seed):
    """Feasible routes, each as full as a greedy rule makes it."""
    random = np.random.default_rng(seed)
    ready = np.append(0, random.uniform(0, 70, NEW))
    instance = Instance(
        coordinates=random.uniform(0, 15, (NEW + 1, 2)),
        demand=np.append(0, random.integers(1, 10, NEW)),
        ready=ready,
        due=np.append(140, ready[1:] + random.uniform(22, 45, NEW)),
        service=np.append(0, random.uniform(0, 10, NEW)),
        vehicle_types=[VehicleType(random.choice([25, 1000]), NEW)],
    )
    routing, routes = prepare(Problem(instance, Rules())).routing, [[]]
    for customer in range(1, NEW):
        if not has_room(routing, routes, customer):
            routes.append([])
        route, own = next((r, o) for r in routes for o in insertions(r, customer) if is_feasible(routing, o))
        route[:] = own
    return routing, routes


def insertions(route, customer):
    return [[*route[:place], customer, *route[place:]] for place in range(len(route) + 1)]


def has_room(routing, routes, customer):
    return any(is_feasible(routing, longer) for route in routes for longer in insertions(route, customer))


def is_feasible(routing, route):
    return fits(routing, np.array(route, dtype=np.int64))


def plain_penalties(routing, route):
    time = late = 0
    for here, there in itertools.pairwise([0, *route, 0]):
        time = max(time + routing.leg[here, there], routing.ready[there])
        late, time = late + max(time - routing.due[there], 0), min(time, routing.due[there])
    return late, max(routing.demand[route].sum() - routing.capacity, 0)
