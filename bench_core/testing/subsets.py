"""Dynamic programming finds the best route for each set of customers, and then the best partition into such sets.

A set of customers is an integer, in which bit i stands for customer i.
"""

import math
from collections import defaultdict
from itertools import permutations

from bench_core.model.checker import Verdict, check
from bench_core.model.numbers import exceeds
from bench_core.model.problem import Problem
from bench_core.model.solution import Route

Cost = tuple[int, float, float]  # number late, lateness, distance
Plan = tuple[Cost, tuple[Route, ...]]


def optimum_by_subsets(problem: Problem) -> Verdict | None:
    """Return the verdict on an optimal solution, or None if the problem is infeasible.

    It is right only for a problem that passes `has_plain_routes`.
    """
    count = len(problem.customers)
    plans: dict[tuple[int, int], Plan] = {(0, 0): ((0, 0.0, 0.0), ())}  # by customers served and vehicles used
    for index, kind in enumerate(problem.vehicle_types):
        routes, latest = (_best_days if problem.rules.has_trips else _best_routes)(problem, index), plans
        for _ in range(min(kind.count, count)):
            latest = _with_one_more(latest, routes, problem.vehicles)
            plans = plans | {key: plan for key, plan in latest.items() if key not in plans or plan[0] < plans[key][0]}

    def rank(key: tuple[int, int]) -> list[float]:
        (served, vehicles), (late, lateness, distance) = key, plans[key][0]
        values = {"served": -served.bit_count(), "late": late, "lateness": lateness, "vehicles": vehicles}
        return [values.get(level, distance) for level in problem.levels]

    allowed = [key for key in plans if key[0].bit_count() == count or not problem.must_serve_all]
    if not allowed:
        return None
    verdict = check(problem, plans[min(allowed, key=rank)][1])
    assert verdict.feasible, verdict.violations
    return verdict


def _with_one_more(
    plans: dict[tuple[int, int], Plan], routes: dict[int, Plan], limit: int
) -> dict[tuple[int, int], Plan]:
    """Return the best plans that add one of the routes to one of these plans, with at most `limit` vehicles."""
    extended: dict[tuple[int, int], Plan] = {}
    for (served, vehicles), (cost, plan) in plans.items():
        for visited, (more, route) in routes.items() if vehicles < limit else ():
            if not served & visited:
                key = (served | visited, vehicles + 1)
                total = (cost[0] + more[0], round(cost[1] + more[1], 8), cost[2] + more[2])
                if key not in extended or total < extended[key][0]:
                    extended[key] = (total, plan + route)
    return extended


def _best_days(problem: Problem, vehicle_type: int) -> dict[int, Plan]:
    """Return the best route for each set of customers that one vehicle can serve with reloads.

    A day is built trip by trip. Of two days with the same customers, one that is both later and dearer is not extended,
    unless the vehicle has a limit on duration.
    """
    is_limited = math.isfinite(problem.vehicle_types[vehicle_type].max_duration)
    trips: dict[int, list[tuple[int, ...]]] = defaultdict(list)
    for size in problem.customers:
        for visits in permutations(problem.customers, size):
            if problem.fits(Route(visits, vehicle_type)):
                trips[sum(1 << visit for visit in visits)].append(visits)
    days: dict[int, list[tuple[float, float, Route]]] = defaultdict(list, {0: [(0, 0, Route(()))]})
    best: dict[int, Plan] = {}
    for served in range(0, 2 << len(problem.customers), 2):
        earliest = math.inf
        for cost, back, day in sorted(days.pop(served, ()), key=lambda own: own[:2]):
            if served and served not in best:
                best[served] = ((0, 0.0, cost), (day,))
            if back < earliest or is_limited:
                earliest = back
                for more, visits in ((key, own) for key in trips if not key & served for own in trips[key]):
                    if problem.fits(longer := Route((*day.visits, *(0,) * bool(served), *visits), vehicle_type)):
                        (schedule,) = check(problem, [longer]).schedules
                        days[served | more].append((schedule.cost, schedule.back, longer))
    return best


def _best_routes(problem: Problem, vehicle_type: int) -> dict[int, Plan]:
    """Return the best route for each set of customers that one vehicle of this type can serve."""
    kind, best = problem.vehicle_types[vehicle_type], dict[int, Plan]()
    distance, legs = problem.distance.tolist(), (problem.service[:, None] + problem.travel).tolist()
    demand, ready, due, depot = problem.demand.tolist(), problem.ready.tolist(), problem.due.tolist(), kind.depot
    customers, allow_late = problem.customers, problem.allow_late

    def extend(path: list[int], visited: int, load: float, time: float, busy: float, leave: float, cost: Cost) -> None:
        """Close the path into a route, and then try each further customer.

        `busy` is the time so far without waiting, and `leave` the latest departure that does no harm.
        """
        here = path[-1] if path else depot
        back, total = time + legs[here][depot], busy + legs[here][depot]
        duration = max(total, back - min(leave, due[depot] - total))
        if path and back < math.inf and not exceeds(back, due[depot]) and not exceeds(duration, kind.max_duration):
            closed = (*cost[:2], kind.fixed_cost + kind.distance_cost * (cost[2] + distance[here][depot]))
            if visited not in best or closed < best[visited][0]:
                best[visited] = (closed, (Route(path, vehicle_type),))
        for there in customers:
            if visited >> there & 1 or legs[here][there] == math.inf or exceeds(load + demand[there], kind.capacity):
                continue
            start, onward = max(time + legs[here][there], ready[there]), busy + legs[here][there]
            is_late = exceeds(start, due[there])
            if allow_late or not is_late:
                delay = start - due[there] if is_late else 0.0
                extend(
                    [*path, there],
                    visited | 1 << there,
                    load + demand[there],
                    start,
                    onward,
                    min(leave, max(due[there], start) - onward),
                    (cost[0] + is_late, round(cost[1] + delay, 8), cost[2] + distance[here][there]),
                )

    extend([], 0, 0.0, ready[depot], 0.0, math.inf, (0, 0.0, 0.0))
    return best
