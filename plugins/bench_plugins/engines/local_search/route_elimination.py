"""Route elimination (Nagata and Bräysy, 2009): empty one route into a pool, and find room for all in it."""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.clock import now
from bench_plugins.engines.base.jit import Floats, Ints, inner_kernel, tight_kernel
from bench_plugins.engines.base.routing import Routing, Solution
from bench_plugins.engines.local_search.ejection import Ejections, eject, new_ejections
from bench_plugins.engines.local_search.linked_routes import (
    NOBODY,
    Plan,
    below,
    lateness,
    link,
    overload,
    plan_of,
    refresh,
    routes_of,
)
from bench_plugins.engines.local_search.moves import perturb, squeeze

_NEIGHBOURS = 40
_MOST_EJECTED = 5
_SHAKES_PER_STEP, _SHAKES_PER_NODE, _MOST_SHAKES = 20, 50, 10_000  # the longer a route resists, the more are tried
_HEATS = (0.3, 30)  # in distances between near customers: some shakes keep the routes short, and some do not
_FIRST_PATIENCE = 2000  # steps, before another route is tried
_STEPS = 256  # between two draws of the heat


class _Pool(NamedTuple):
    customers: Ints  # a stack
    counts: Ints  # of those customers, and of the steps so far
    failures: Ints  # by customer: how often it has found no room, and 1
    weight: Floats
    saved: Ints


class Elimination:
    """Holds the solution with the fewest routes so far. It can be interrupted, and goes on where it was."""

    def __init__(self, routing: Routing, routes: Solution, seed: int) -> None:
        self._routing, self._random = routing, np.random.default_rng(seed)
        away = np.minimum(routing.leg, routing.leg.T)
        np.fill_diagonal(away, np.inf)
        self._nearest = np.argsort(away[:, 1:], axis=1, kind="stable")[:, : max(min(_NEIGHBOURS, len(away) - 2), 1)] + 1
        self._near = float(np.ptp(np.take_along_axis(routing.leg, self._nearest[:, :10], axis=1), axis=1).mean())
        self._ejections = new_ejections(routing.size, _MOST_EJECTED)
        self.steps = 0
        self.adopt(routes)

    def adopt(self, routes: Solution) -> None:
        self.routes, self._patience = routes, _FIRST_PATIENCE
        self._begin()

    def advance(self, deadline: float) -> bool:
        """Take some steps. Return whether `routes` has just lost one."""
        pool, seed = self._pool, int(self._random.integers(2**31))
        before, heat = int(pool.counts[1]), self._near * float(np.exp(self._random.uniform(*np.log(_HEATS))))
        _place(self._routing, self._plan, self._nearest, pool, self._ejections, heat, seed, deadline)
        self.steps += int(pool.counts[1]) - before
        if not pool.counts[0]:
            self.adopt(routes_of(self._plan))
            return True
        if pool.counts[1] >= self._patience:
            self._patience += self._patience // 2
            self._begin()
        return False

    def _begin(self) -> None:
        size, chosen = self._routing.size, self._random.integers(len(self.routes))
        self._plan = plan = plan_of([*self.routes[:chosen], *self.routes[chosen + 1 :]], size)
        customers = np.resize(self._random.permutation(self.routes[chosen]), size)
        counts = np.array([len(self.routes[chosen]), 0])
        self._pool = _Pool(customers, counts, np.ones(size, dtype=np.int64), np.ones(1), plan.after.copy())


@tight_kernel
def _place(
    routing: Routing,
    plan: Plan,
    nearest: Ints,
    pool: _Pool,
    ejections: Ejections,
    heat: float,
    seed: int,
    deadline: float,
) -> None:
    np.random.seed(seed)
    for first in plan.starts:
        refresh(routing, plan, first)
    for _ in range(_STEPS):
        if not pool.counts[0] or now() > deadline:
            return
        pool.counts[0] -= 1
        pool.counts[1] += 1
        customer = pool.customers[pool.counts[0]]
        if _insert(routing, plan, customer) or squeeze(routing, plan, nearest, customer, pool.weight, pool.saved):
            continue
        pool.failures[customer] += 1
        if eject(routing, plan, customer, pool.failures, ejections):
            for gone in ejections.ejected:
                if gone == NOBODY:
                    break
                pool.customers[pool.counts[0]] = gone
                pool.counts[0] += 1
        else:  # it waits at the bottom of the stack
            pool.customers[0], pool.customers[pool.counts[0]] = customer, pool.customers[0]
            pool.counts[0] += 1
        shakes = min(500 + _SHAKES_PER_STEP * pool.counts[1], _SHAKES_PER_NODE * len(nearest), _MOST_SHAKES)
        perturb(routing, plan, nearest, shakes, heat)


@inner_kernel
def _insert(routing: Routing, plan: Plan, customer: int) -> bool:
    """At a random one of the feasible places."""
    count, chosen = 0, NOBODY
    for head in range(1, len(plan.site) - len(plan.starts)):
        tail = plan.after[head]
        if plan.route[head] != NOBODY and not (
            overload(routing, plan, head, customer, tail) or lateness(routing, plan, head, customer, tail)
        ):
            count += 1
            chosen = chosen if below(count) else head
    if count:
        link(plan, chosen, customer, plan.after[chosen])
        refresh(routing, plan, plan.route[chosen])
    return count > 0
