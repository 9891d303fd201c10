"""Tabu search with a fixed number of vehicles: the inner loop of Algorithm A, and kicks to restart it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Ints, tight_kernel
from bench_plugins.lau.moves import Memory, best_move, make_move
from bench_plugins.lau.plan import (
    HELD,
    NONE,
    Cost,
    Plan,
    Records,
    cost_of,
    fits,
    held,
    in_service,
    is_lower,
    refresh,
    splice,
)
from bench_plugins.lau.polish import polish

FOCUS = 100  # customers that may move at a time, so that an iteration costs the same at every size
_FOCUS_LIFE = 100  # iterations, after which other customers are chosen
_SLICE = 50  # iterations between two looks at the clock
_PRICE_RISE = 0.02  # of the mean distance, for each iteration on the holding list
_LARGEST_KICK = 20  # customers removed
_WHOLE_ROUTES = 0.1  # the share of kicks that empty a route


class Snapshot(NamedTuple):
    """A copy of a plan's routes and holding list, with its cost, to which the search can return."""

    cost: Cost
    nodes: Records
    vehicles: Records


class Search:
    """Tabu search on one plan. `best` is the best solution since the last `restart`.

    Only the customers in the focus may move. They are those nearest to a pivot, which is drawn from the holding list if
    that is not empty. On a large instance, the search regularly returns to `best` and draws a new pivot.
    """

    def __init__(self, plan: Plan, tabu_length: int, polishing: bool, random: np.random.Generator) -> None:
        self.plan, self._tabu_length, self._random = plan, tabu_length, random
        count = plan.customers
        tabu_until = np.zeros((count + 1, len(plan.vehicles) + 1), dtype=np.int64)
        self._memory = Memory(tabu_until, np.zeros(count + 1), polishing)
        self._scratch = np.zeros((2, count + 2), dtype=np.int64)
        self._scale = float(plan.distance.mean())
        demand = plan.nodes["demand"][: count + 1]
        self._bulk = demand / (demand.mean() or 1.0)
        self._movers = self._places = np.zeros(0, dtype=np.int64)
        self.iteration = 0
        self.restart()

    def restart(self) -> None:
        """Make the current plan the best, clear the tabu list, and reset the customers' prices."""
        self.best = self._snapshot()
        self._memory.tabu_until.fill(0)
        # Bulky customers start cheap, since leaving one out makes room for several.
        self._memory.price[:] = -self._random.random() * self._scale * self._bulk
        self._refocus_at: float = self.iteration

    def restore(self, snapshot: Snapshot) -> None:
        """Put the plan back as it was at the snapshot. The tabu list stays as it is."""
        self.plan.nodes[:], self.plan.vehicles[:] = snapshot.nodes, snapshot.vehicles

    def descend(self, count_limit: int) -> Iterator[None]:
        """Search until more than `count_limit` moves in a row fail to improve `best` (steps 2 to 6).

        It yields after each slice of work, and at each new best solution, so that the caller can report or stop. Each
        move's tabu tenure is drawn from 10% to 100% of the tabu length.
        """
        count = 0
        while count <= count_limit:
            if self.iteration >= self._refocus_at:
                self.restore(self.best)
                self._focus_on(self._pivot(), FOCUS)
            most = min(count_limit + 1 - count, _SLICE)
            tenures = self._random.integers(self._tabu_length // 10, self._tabu_length + 1, most)
            rise = self._scale * _PRICE_RISE
            made = _iterate(
                self.plan,
                self._memory,
                self._movers,
                self._places,
                self.iteration,
                tenures,
                self.best.cost,
                rise,
                self._scratch,
            )
            self.iteration, count = self.iteration + made, count + made
            if is_lower(cost_of(self.plan), self.best.cost):
                self.best, count = self._snapshot(), 0
            yield

    def kick(self, focus: int) -> None:
        """Perturb the plan, and restart from there.

        A few customers around a random one, or now and then its whole route, go to the holding list. Then they may
        move, as may the `focus` customers nearest to that one, and up to `focus` others from the holding list.
        """
        plan, random = self.plan, self._random
        pivot = int(random.integers(1, plan.customers + 1))
        routes = plan.nodes["route"][1 : plan.customers + 1]
        if random.random() < _WHOLE_ROUTES:
            victims = np.flatnonzero(routes == routes[pivot - 1]) + 1
        else:
            nearest = np.argsort(plan.distance[pivot, 1 : plan.customers + 1], kind="stable")
            victims = nearest[routes[nearest] != HELD][: random.integers(2, _LARGEST_KICK + 1)] + 1
        _drop(plan, victims)
        self.restart()
        self._focus_on(pivot, focus)
        others = random.permutation(np.setdiff1d(held(plan), victims))[:focus]
        self._movers = np.union1d(self._movers, np.concatenate([victims, others]))
        self._places = np.union1d(self._places, self._movers)
        self._refocus_at = math.inf

    def _pivot(self) -> int:
        """Return a random customer of the holding list, or any customer if the list is empty."""
        waiting = held(self.plan)
        return int(self._random.choice(waiting) if len(waiting) else self._random.integers(self.plan.customers) + 1)

    def _focus_on(self, pivot: int, size: int) -> None:
        """Let the `size` customers nearest to the pivot move, next to each other or to the start of a route."""
        plan = self.plan
        nearest = np.argsort(plan.distance[pivot, 1 : plan.customers + 1], kind="stable")[:size] + 1
        self._movers = self._random.permutation(nearest)
        self._places = np.concatenate([self._movers, plan.vehicles["first"][: in_service(plan)]])
        self._refocus_at = self.iteration + (_FOCUS_LIFE if plan.customers > size else math.inf)

    def _snapshot(self) -> Snapshot:
        return Snapshot(cost_of(self.plan), self.plan.nodes.copy(), self.plan.vehicles.copy())


@tight_kernel
def _drop(plan: Plan, victims: Ints) -> None:
    """Send these customers to the holding list, except any without whom their route would be infeasible."""
    for victim in victims:
        node = plan.nodes[victim]
        route = node.route
        if route != HELD and fits(plan, node.prev, NONE, node.next):
            splice(plan, node.prev, NONE, node.next)
            node.route = HELD
            refresh(plan, route)


@tight_kernel
def _iterate(
    plan: Plan,
    memory: Memory,
    movers: Ints,
    places: Ints,
    iteration: int,
    tenures: Ints,
    record: Cost,
    rise: float,
    scratch: Ints,
) -> int:
    """Run an iteration for each tabu tenure, but stop at one that beats `record`. Return how many ran.

    After each move, the price of each mover on the holding list goes up by `rise`.
    """
    for made, tenure in enumerate(tenures):
        move = best_move(plan, memory, movers, places, iteration + made, record)
        if move.change[0] > 0:  # all that would serve as many is tabu, so the list is aged
            for mover in movers:
                for route in range(memory.tabu_until.shape[1]):
                    memory.tabu_until[mover, route] -= tenure // 2
        if move.one[0] == NONE:
            continue
        for route in make_move(plan, memory, move, iteration + made + 1 + tenure):
            if route != HELD and memory.swap_tails:
                polish(plan, route, scratch[0], scratch[1])
        for mover in movers:
            if plan.nodes[mover].route == HELD:
                memory.price[mover] += rise
        if is_lower(cost_of(plan), record):
            return made + 1
    return len(tenures)
