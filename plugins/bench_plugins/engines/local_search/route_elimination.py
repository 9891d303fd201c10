"""Route elimination (Nagata and Bräysy, 2009): empty one route into an ejection pool, and find room for all in it.

A customer from the pool is inserted where it fits, or else squeezed in, or else inserted by ejecting others into the
pool. In the last case, random moves then perturb the routes.
"""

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

_NEIGHBOURS = 40  # a customer's moves are with so many of the nearest others
_MOST_EJECTED = 5
_SHAKES_PER_STEP, _SHAKES_PER_NODE, _MOST_SHAKES = 20, 50, 10_000  # the longer a route resists, the more are tried
_HEATS = (0.3, 30)  # in distances between near customers: some shakes keep the routes short, and some do not
_FIRST_PATIENCE = 2000  # steps, before another route is tried
_STEPS = 256  # between two draws of the temperature


class _Pool(NamedTuple):
    """The ejection pool, and the rest of the state of one attempt to eliminate a route."""

    customers: Ints  # a stack
    counts: Ints  # two numbers: the customers on the stack, and the steps so far
    failures: Ints  # by customer, its penalty counter: 1 plus how often it could be neither inserted nor squeezed in
    weight: Floats  # one number: the weight of time warp against excess load in `squeeze`
    saved: Ints  # scratch space for `squeeze`


class Elimination:
    """A search for a solution with fewer routes. It runs in slices, and goes on where it stopped.

    `routes` is the complete solution with the fewest routes so far. `steps` counts the customers taken from the pool.
    """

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
        """Take these routes as the best solution, and begin to eliminate one of them."""
        self.routes, self._patience = routes, _FIRST_PATIENCE
        self._begin()

    def advance(self, deadline: float) -> bool:
        """Take a slice of steps, and return whether `routes` has just become a solution with fewer routes.

        An attempt that takes too many steps is given up. The next starts from `routes` again, and may take 50% more.
        """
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
        """Start an attempt: move a random route's customers into the ejection pool, in random order."""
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
    """Take up to `_STEPS` customers from the pool, and place each by insertion, squeeze or ejection.

    It stops early if the pool is empty or the deadline has passed. `heat` is the temperature for `perturb`.
    """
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
    """Insert the customer at a random one of its feasible places, and return whether it has any."""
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
