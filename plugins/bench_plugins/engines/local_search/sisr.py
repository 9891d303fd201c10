"""SISR, slack induction by string removals (Christiaens and Vanden Berghe, 2020): a quick source of good solutions.

It is ruin and recreate under simulated annealing. The ruin step removes strings of consecutive customers from
neighbouring routes. The recreate step inserts them again greedily, with blinks. A customer that fits nowhere stays
absent until a later step.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.clock import Clock, now
from bench_plugins.engines.base.jit import Flags, Floats, Ints, inner_kernel, kernel
from bench_plugins.engines.base.routing import Routing, Solution

_ABSENT = -1  # the route of a customer that is on none
_MEAN_REMOVED = 10  # about how many customers one ruin step removes
_LONGEST_STRING = 10
_BLINK = 0.01  # the blink rate: the chance of overlooking a place for an insertion
_COOLING = 100.0  # the first temperature over the last
_WORK = 1e-7  # the `Clock.work` of one iteration, for each node


class _Plan(NamedTuple):
    """A solution that may leave customers out. Its matrices have a row for each route, with the depot at both ends."""

    visits: Ints
    start: Floats  # of service, at the earliest
    latest: Floats  # the latest start of service that keeps the rest of the route on time
    size: Ints  # by route: its number of customers
    load: Floats
    cost: Floats
    route_of: Ints  # by customer; _ABSENT if it is left out


class _Effort(NamedTuple):
    """The parameters of one run of the search."""

    iterations: int
    heat: float  # the first temperature; at 0 the aim is only to serve everyone
    deadline: float
    seed: int


class RuinAndRecreate:
    """SISR for one problem, to shorten routes or to fit the customers into fewer of them.

    `effort` is a number of iterations that gives a decent solution. Temperatures are multiples of the mean cost of an
    arc to a near neighbour, so they suit any unit.
    """

    def __init__(self, routing: Routing, clock: Clock, seed: int) -> None:
        self._routing, self._clock, self._random = routing, clock, np.random.default_rng(seed)
        both_ways = routing.cost + routing.cost.T
        self._nearest = np.argsort(np.where(np.eye(routing.size), -1, both_ways)[:, 1:], axis=1, kind="stable") + 1
        close = self._nearest[1:, min(5, routing.size - 2)]
        self._scale = float(both_ways[np.arange(1, routing.size), close].mean() / 2) or 1.0
        self.effort = min(routing.size, 100) * routing.size  # iterations that give a decent solution

    def first_solution(self, report: Callable[[Solution], object]) -> Solution | None:
        """Return a solution built from nothing, or None if none is found.

        The first one found is reported at once, and then again after annealing has shortened it.
        """
        routes = self.shorten([], 1) or self.complete([], self._routing.vehicles, 10 * self.effort)
        if routes is not None:
            report(routes)
            report(routes := self.shorten(routes, self.effort) or routes)
        return routes

    def fewer_vehicles(self, routes: Solution, report: Callable[[Solution], object]) -> Solution:
        """Return the solution with the fewest routes found, and report each one on the way.

        One route after another is taken away, for as long as a short search can place its customers.
        """
        while len(routes) > self._routing.least_vehicles:
            if (fewer := self.complete(routes, len(routes) - 1, 3 * self.effort)) is None:
                break
            report(routes := fewer)
        return routes

    def shorten(self, routes: Sequence[Sequence[int]], iterations: int, heat: float = 1.0) -> Solution | None:
        """Return the cheapest complete solution that simulated annealing meets, or None if it meets none.

        The starting routes may leave customers out. `heat` scales the first temperature.
        """
        return self._search(routes, self._routing.vehicles, iterations, heat * self._scale)

    def complete(self, routes: Sequence[Sequence[int]], vehicles: int, iterations: int) -> Solution | None:
        """Return the first solution found with at most `vehicles` routes, whatever it costs, or None.

        The search starts from those of the routes that have the most customers.
        """
        return self._search(routes, vehicles, iterations, 0.0)

    def _search(self, routes: Sequence[Sequence[int]], vehicles: int, iterations: int, heat: float) -> Solution | None:
        """Run `_anneal` from the routes at a first temperature of `heat`, and return its best solution."""
        routing, count = self._routing, self._routing.size
        plans = [_empty_plan(vehicles, count) for _ in range(3)]
        for index, route in enumerate(sorted(routes, key=len, reverse=True)[:vehicles]):
            plans[0].visits[index, 1 : len(route) + 1], plans[0].size[index] = route, len(route)
        price = 1 + bool(heat) * routing.demand / (routing.demand.mean() or 1.0)
        with self._clock.timing("heuristic"):
            effort = _Effort(iterations, heat, self._clock.deadline, int(self._random.integers(2**31)))
            found, made = _anneal(routing, self._nearest, plans[0], plans[1], plans[2], price, effort)
        self._clock.work += made * count * _WORK
        best = plans[2]
        return [best.visits[r, 1 : size + 1].tolist() for r, size in enumerate(best.size) if size] if found else None


def _empty_plan(vehicles: int, nodes: int) -> _Plan:
    rows, each = (vehicles, nodes + 1), (np.zeros(vehicles, dtype=np.int64), np.zeros(vehicles), np.zeros(vehicles))
    return _Plan(np.zeros(rows, dtype=np.int64), np.zeros(rows), np.zeros(rows), *each, np.full(nodes, _ABSENT))


@kernel
def _anneal(
    routing: Routing, nearest: Ints, plan: _Plan, kept: _Plan, best: _Plan, price: Floats, effort: _Effort
) -> tuple[bool, int]:
    """Run SISR, and return whether `best` holds a complete solution, and the number of iterations to charge.

    `plan` is the working solution, and `kept` the last one accepted. `price` is what leaving out each customer costs.

    With a temperature, acceptance is by simulated annealing on the cost plus `rate` times those prices. The rate rises
    while customers are absent and falls while none is, so that the search can cross between complete solutions.

    At a temperature of 0 this is fleet minimisation, which ends at the first complete solution. The prices are then
    absence counters. A plan is accepted if fewer customers are absent, or if their counters have no greater sum.
    """
    np.random.seed(effort.seed)
    count, fleet = len(routing.demand), len(plan.size)
    touched, absent, keys = np.ones(fleet, dtype=np.bool_), np.zeros(count, dtype=np.int64), np.zeros(count)
    for route in range(fleet):
        if not _refresh(routing, plan, route):
            plan.size[route] = 0
            _refresh(routing, plan, route)
    _locate(plan)
    _copy(plan, kept, touched)
    rate, least, everything = 10 * effort.heat, np.inf, np.ones(fleet, dtype=np.bool_)
    for iteration in range(effort.iterations):
        if iteration % 64 == 63 and now() > effort.deadline:
            break
        touched[:] = False
        is_sound = iteration == 0 or _ruin(routing, nearest, plan, touched)
        if is_sound:
            _recreate(routing, plan, touched, absent, keys)
        new, old, missing, was_missing = _absence(plan, kept, price)
        cost = plan.cost.sum()
        if is_sound and not missing and cost < least:
            least = cost
            _copy(plan, best, everything)
            if not effort.heat:
                return True, iteration
        if effort.heat:
            temperature = effort.heat * _COOLING ** (-iteration / effort.iterations)
            accept = cost + rate * new < kept.cost.sum() + rate * old - temperature * np.log(np.random.random())
            rate = min(rate * 1.002, 1e6 * effort.heat) if was_missing else max(rate / 1.002, 1e-2 * effort.heat)
        else:
            accept = missing < was_missing or new <= old
            for customer in range(1, count):
                price[customer] += plan.route_of[customer] == _ABSENT
        if is_sound and (accept or iteration == 0):
            _copy(plan, kept, touched)
        else:
            _copy(kept, plan, touched)
    return least < np.inf, effort.iterations


@inner_kernel
def _between(low: int, high: int) -> int:
    """Return a random integer from `low` to `high`, both included."""
    return int(low + np.random.random() * (high - low + 1))


@inner_kernel
def _absence(plan: _Plan, kept: _Plan, price: Floats) -> tuple[float, float, int, int]:
    """Return the total price of the absent customers in `plan` and in `kept`, and then their number in each."""
    new, old, missing, was_missing = 0.0, 0.0, 0, 0
    for customer in range(1, len(price)):
        if plan.route_of[customer] == _ABSENT:
            new, missing = new + price[customer], missing + 1
        if kept.route_of[customer] == _ABSENT:
            old, was_missing = old + price[customer], was_missing + 1
    return new, old, missing, was_missing


@inner_kernel
def _ruin(routing: Routing, nearest: Ints, plan: _Plan, touched: Flags) -> bool:
    """Remove a string from each of a few routes near a random customer, and mark those routes as touched.

    A string may be split: it then keeps `spared` consecutive customers in its middle. On a non-metric matrix a removal
    can make a route late. Return False in that case, and True otherwise.
    """
    customers, used = len(routing.demand) - 1, 0
    for size in plan.size:
        used += size > 0
    longest = min(_LONGEST_STRING, customers / max(used, 1))
    strings = int(np.random.uniform(1, 4 * _MEAN_REMOVED / (1 + longest)))
    for customer in nearest[_between(1, customers)]:
        route = plan.route_of[customer]
        if route == _ABSENT or touched[route]:
            continue
        visits, size, place, spared = plan.visits[route], plan.size[route], 1, 0
        length = min(int(np.random.uniform(1, min(size, longest) + 1)), size)
        if 1 < length < size and np.random.random() < 0.5:
            spared = _between(1, size - length)
        while visits[place] != customer:
            place += 1
        span = length + spared
        first = _between(max(place - span + 1, 1), min(place, size - span + 1))
        gap, end = first + _between(1, max(length - 1, 1)), first
        for place in range(first, size + 1):
            if place >= first + span or gap <= place < gap + spared:
                visits[end], end = visits[place], end + 1
            else:
                plan.route_of[visits[place]] = _ABSENT
        plan.size[route], touched[route], strings = end - 1, True, strings - 1
        if not _refresh(routing, plan, route):
            return False
        if strings <= 0:
            break
    return True


@inner_kernel
def _recreate(routing: Routing, plan: _Plan, touched: Flags, absent: Ints, keys: Floats) -> None:
    """Insert each absent customer at its cheapest feasible place, if it has one.

    The order is drawn from five: at random, by largest demand, farthest from the depot, nearest to it, or by narrowest
    window. `absent` and `keys` are scratch space for sorting.
    """
    rule, count = _between(0, 12), 0
    for customer in range(1, len(routing.demand)):
        if plan.route_of[customer] == _ABSENT:
            away, width = routing.cost[0, customer], routing.due[customer] - routing.ready[customer]
            key = np.random.random()
            if rule >= 4:
                key = 1e-3 * key + (-routing.demand[customer] if rule < 8 else -away if rule < 10 else away)
            if rule > 10:
                key = min(width, 1e9) * np.random.uniform(1, 1.2)
            index, count = count, count + 1
            while index and keys[index - 1] > key:
                keys[index], absent[index], index = keys[index - 1], absent[index - 1], index - 1
            keys[index], absent[index] = key, customer
    for customer in absent[:count]:
        route, place = _cheapest_place(routing, plan, customer)
        if route != _ABSENT:
            for index in range(plan.size[route], place, -1):
                plan.visits[route, index + 1] = plan.visits[route, index]
            plan.visits[route, place + 1], plan.route_of[customer], touched[route] = customer, route, True
            plan.size[route] += 1
            _refresh(routing, plan, route)


@inner_kernel
def _cheapest_place(routing: Routing, plan: _Plan, customer: int) -> tuple[int, int]:
    """Return the route and the place after which the customer is cheapest to insert, but for blinks.

    The route is `_ABSENT` if no feasible place is found.
    """
    cost, leg, ready, due = routing.cost, routing.leg, routing.ready[customer], routing.due[customer]
    least, best, has_tried_empty = np.inf, (_ABSENT, 0), False
    for route in range(len(plan.size)):
        size = plan.size[route]
        if plan.load[route] + routing.demand[customer] > routing.capacity or (has_tried_empty and not size):
            continue
        has_tried_empty |= not size
        for place in range(size + 1):
            if plan.start[route, place] > due:
                break
            if plan.latest[route, place + 1] < ready:
                continue
            before, after = plan.visits[route, place], plan.visits[route, place + 1]
            extra = cost[before, customer] + cost[customer, after] - cost[before, after]
            if extra < least:
                time = max(plan.start[route, place] + leg[before, customer], ready)
                on_time = time <= due and time + leg[customer, after] <= plan.latest[route, place + 1]
                if on_time and np.random.random() > _BLINK:
                    least, best = extra, (route, place)
    return best


@inner_kernel
def _refresh(routing: Routing, plan: _Plan, route: int) -> bool:
    """Recompute a route's times, load and cost, and return whether it is feasible."""
    visits, start, latest, size = plan.visits[route], plan.start[route], plan.latest[route], plan.size[route]
    visits[size + 1], latest[size + 1], load, cost, on_time = 0, routing.due[0], 0.0, 0.0, True
    for place in range(1, size + 2):
        here, there = visits[place - 1], visits[place]
        start[place] = max(start[place - 1] + routing.leg[here, there], routing.ready[there])
        load, cost = load + routing.demand[there], cost + routing.cost[here, there]
        on_time &= start[place] <= routing.due[there]
    for place in range(size, 0, -1):
        here = visits[place]
        latest[place] = min(latest[place + 1] - routing.leg[here, visits[place + 1]], routing.due[here])
    plan.load[route], plan.cost[route] = load, cost
    return bool(on_time and load <= routing.capacity)


@inner_kernel
def _locate(plan: _Plan) -> None:
    """Set `route_of` for the customers that are on the plan's routes."""
    for route in range(len(plan.size)):
        for place in range(1, plan.size[route] + 1):
            plan.route_of[plan.visits[route, place]] = route


@inner_kernel
def _copy(source: _Plan, target: _Plan, routes: Flags) -> None:
    """Copy the marked routes, and all of `route_of`, from one plan to another."""
    for route in range(len(routes)):
        if routes[route]:
            target.size[route], target.load[route] = source.size[route], source.load[route]
            target.cost[route] = source.cost[route]
            for place in range(source.size[route] + 2):
                target.visits[route, place] = source.visits[route, place]
                target.start[route, place] = source.start[route, place]
                target.latest[route, place] = source.latest[route, place]
    for customer in range(len(source.route_of)):
        target.route_of[customer] = source.route_of[customer]
