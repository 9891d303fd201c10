"""Route elimination (Nagata and Bräysy, 2009): empty one route into an ejection pool, and find room for all in it.

A customer from the pool is inserted where it fits, or else squeezed in, or else inserted by ejecting others into the
pool. In the last case, random moves then perturb the routes.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.clock import now
from bench_plugins.engines.base.jit import Ints, inner_kernel, tight_kernel
from bench_plugins.engines.base.routing import Routing, Solution
from bench_plugins.engines.local_search.draws import new_seed
from bench_plugins.engines.local_search.ejection import EjectionSearch, insert_with_ejections, new_ejection_search
from bench_plugins.engines.local_search.insertion import insert_at_random
from bench_plugins.engines.local_search.joins import NO_CUSTOMER
from bench_plugins.engines.local_search.linked_routes import LinkedRoutes, linked_routes, refresh_all, solution_of
from bench_plugins.engines.local_search.perturbation import perturb
from bench_plugins.engines.local_search.squeeze import Squeezer, new_squeezer, squeeze

_NEIGHBOURS = 40  # the size of the granular neighbourhood: a customer's moves are with so many of the nearest others
_MOST_EJECTED = 5
_FIRST_PATIENCE = 2000  # steps, before another route is tried
_STEPS_IN_SLICE = 256  # between two draws of the temperature

# The random moves of one perturbation. The longer a route resists, the more are tried.
_FEWEST_TRIES = 500
_TRIES_PER_STEP = 20
_MOST_TRIES_PER_NODE = 50
_MOST_TRIES = 10_000

# The range of the perturbation's temperature: some perturbations keep the routes short, and some do not.
# Its unit is the spread of the legs from a node to its few nearest customers.
_TEMPERATURES = (0.3, 30)
_FEW_NEAREST = 10


class _EjectionPool(NamedTuple):
    """The customers that wait for a place."""

    stack: Ints
    size: Ints  # one number: the customers on the stack
    penalties: Ints  # by customer, its penalty counter: 1 plus how often it could be neither inserted nor squeezed in


class _Slice(NamedTuple):
    """The parameters of one call of the kernel."""

    steps_before: int  # of this attempt
    temperature: float
    seed: int
    deadline: float


class RouteElimination:
    """A search for a solution with fewer routes. It runs in slices, and goes on where it stopped.

    `best` is the complete solution with the fewest routes so far. `steps` counts the customers taken from the pool.
    """

    def __init__(self, routing: Routing, solution: Solution, seed: int) -> None:
        self._routing = routing
        self._random = np.random.default_rng(seed)
        self._neighbours = _granular_neighbours(routing)
        near_legs = np.take_along_axis(routing.leg, self._neighbours[:, :_FEW_NEAREST], axis=1)
        self._temperature_unit = float(np.ptp(near_legs, axis=1).mean())
        self._ejection_search = new_ejection_search(routing.size, _MOST_EJECTED)
        self.steps = 0
        self.adopt(solution)

    def adopt(self, solution: Solution) -> None:
        """Take this as the best solution, and begin to eliminate one of its routes."""
        self.best = solution
        self._patience = _FIRST_PATIENCE
        self._begin_attempt()

    def advance(self, deadline: float) -> bool:
        """Take a slice of steps, and return whether `best` has just become a solution with fewer routes.

        An attempt that takes too many steps is given up. The next starts from `best` again, and may take 50% more.
        """
        seed = new_seed(self._random)
        log_temperature = self._random.uniform(*np.log(_TEMPERATURES))
        temperature = self._temperature_unit * float(np.exp(log_temperature))

        steps = _empty_the_pool(
            self._routing,
            self._routes,
            self._neighbours,
            self._pool,
            self._squeezer,
            self._ejection_search,
            _Slice(self._steps_of_attempt, temperature, seed, deadline),
        )
        self.steps += steps
        self._steps_of_attempt += steps

        if self._pool.size[0] == 0:
            self.adopt(solution_of(self._routes))
            return True
        if self._steps_of_attempt >= self._patience:
            self._patience += self._patience // 2
            self._begin_attempt()
        return False

    def _begin_attempt(self) -> None:
        """Move a random route's customers into the ejection pool, in random order."""
        nodes = self._routing.size
        others = list(self.best)
        eliminated = others.pop(self._random.integers(len(others)))

        self._routes = linked_routes(others, nodes)
        self._pool = _EjectionPool(
            stack=np.resize(self._random.permutation(eliminated), nodes),
            size=np.array([len(eliminated)]),
            penalties=np.ones(nodes, dtype=np.int64),
        )
        self._squeezer = new_squeezer(self._routes)
        self._steps_of_attempt: int = 0


def _granular_neighbours(routing: Routing) -> Ints:
    """Return for each node the other customers that are nearest to it in either direction, the nearest first."""
    apart = np.minimum(routing.leg, routing.leg.T)
    np.fill_diagonal(apart, np.inf)
    count = max(min(_NEIGHBOURS, routing.size - 2), 1)
    return np.argsort(apart[:, 1:], axis=1, kind="stable")[:, :count] + 1


@tight_kernel
def _empty_the_pool(
    routing: Routing,
    routes: LinkedRoutes,
    neighbours: Ints,
    pool: _EjectionPool,
    squeezer: Squeezer,
    search: EjectionSearch,
    task: _Slice,
) -> int:
    """Take customers from the pool, and place each by insertion, squeeze or ejection. Return how many were taken.

    It stops after a slice of steps, or once the pool is empty or the deadline has passed.
    """
    np.random.seed(task.seed)
    refresh_all(routing, routes)

    steps = 0
    while steps < _STEPS_IN_SLICE and pool.size[0] > 0 and now() <= task.deadline:
        steps += 1
        pool.size[0] -= 1
        customer = pool.stack[pool.size[0]]
        if insert_at_random(routing, routes, customer):
            continue
        if squeeze(routing, routes, neighbours, customer, squeezer):
            continue

        pool.penalties[customer] += 1
        if insert_with_ejections(routing, routes, customer, pool.penalties, search):
            for ejected in search.ejected:
                if ejected == NO_CUSTOMER:
                    break
                _push(pool, ejected)
        else:  # it waits at the bottom of the stack
            _push(pool, pool.stack[0])
            pool.stack[0] = customer

        tries = _FEWEST_TRIES + _TRIES_PER_STEP * (task.steps_before + steps)
        tries = min(tries, _MOST_TRIES_PER_NODE * len(neighbours), _MOST_TRIES)
        perturb(routing, routes, neighbours, tries, task.temperature)
    return steps


@inner_kernel
def _push(pool: _EjectionPool, customer: int) -> None:
    pool.stack[pool.size[0]] = customer
    pool.size[0] += 1
