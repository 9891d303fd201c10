"""Ruin and recreate by string removals (Christiaens and Vanden Berghe, 2020): a quick source of good solutions."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.clock import Clock, now
from bench_plugins.engines.base.jit import Flags, Floats, Ints, inner_kernel, kernel
from bench_plugins.engines.base.routing import Routing, Solution

_ABSENT = -1
_MEAN_REMOVED = 10
_LONGEST_STRING = 10
_BLINK = 0.01  # the chance of overlooking a place
_COOLING = 100.0  # the first temperature over the last
_WORK = 1e-7  # for one iteration and customer


class _Plan(NamedTuple):
    """A row for each route, with the depot at both ends."""

    visits: Ints
    start: Floats  # of service, at the earliest
    latest: Floats
    size: Ints
    load: Floats
    cost: Floats
    route_of: Ints


class _Effort(NamedTuple):
    iterations: int
    heat: float  # the first temperature; at 0 the aim is only to serve everyone
    deadline: float
    seed: int


class RuinAndRecreate:
    def __init__(self, routing: Routing, clock: Clock, seed: int) -> None:
        self._routing, self._clock, self._random = routing, clock, np.random.default_rng(seed)
        both_ways = routing.cost + routing.cost.T
        self._nearest = np.argsort(np.where(np.eye(routing.size), -1, both_ways)[:, 1:], axis=1, kind="stable") + 1
        close = self._nearest[1:, min(5, routing.size - 2)]
        self._scale = float(both_ways[np.arange(1, routing.size), close].mean() / 2) or 1.0
        self.effort = min(routing.size, 100) * routing.size  # iterations that give a decent solution

    def first_solution(self, report: Callable[[Solution], object]) -> Solution | None:
        """Report one at once, if it can, and then a better one."""
        routes = self.shorten([], 1) or self.complete([], self._routing.vehicles, 10 * self.effort)
        if routes is not None:
            report(routes)
            report(routes := self.shorten(routes, self.effort) or routes)
        return routes

    def fewer_vehicles(self, routes: Solution, report: Callable[[Solution], object]) -> Solution:
        """Take away one route after another, for as long as a short search can place its customers."""
        while len(routes) > self._routing.least_vehicles:
            if (fewer := self.complete(routes, len(routes) - 1, 3 * self.effort)) is None:
                break
            report(routes := fewer)
        return routes

    def shorten(self, routes: Sequence[Sequence[int]], iterations: int, heat: float = 1.0) -> Solution | None:
        """Anneal from routes that may leave customers out. Return the best complete solution met, if any."""
        return self._search(routes, self._routing.vehicles, iterations, heat * self._scale)

    def complete(self, routes: Sequence[Sequence[int]], vehicles: int, iterations: int) -> Solution | None:
        """Look for any solution with so few vehicles, starting from the longest of the routes."""
        return self._search(routes, vehicles, iterations, 0.0)

    def _search(self, routes: Sequence[Sequence[int]], vehicles: int, iterations: int, heat: float) -> Solution | None:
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
    """Leaving a customer out has a price. It adapts, so that the search crosses between complete solutions."""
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
    return int(low + np.random.random() * (high - low + 1))


@inner_kernel
def _absence(plan: _Plan, kept: _Plan, price: Floats) -> tuple[float, float, int, int]:
    new, old, missing, was_missing = 0.0, 0.0, 0, 0
    for customer in range(1, len(price)):
        if plan.route_of[customer] == _ABSENT:
            new, missing = new + price[customer], missing + 1
        if kept.route_of[customer] == _ABSENT:
            old, was_missing = old + price[customer], was_missing + 1
    return new, old, missing, was_missing


@inner_kernel
def _ruin(routing: Routing, nearest: Ints, plan: _Plan, touched: Flags) -> bool:
    """Cut strings out of neighbouring routes. On a non-metric matrix that can make one late; then return False."""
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
    """Insert the absent customers, in one of several orders, each at its cheapest place."""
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
    for route in range(len(plan.size)):
        for place in range(1, plan.size[route] + 1):
            plan.route_of[plan.visits[route, place]] = route


@inner_kernel
def _copy(source: _Plan, target: _Plan, routes: Flags) -> None:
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
