"""The checker: recomputes every time, load and cost from the order of visits alone.

It calls neither `Problem.fits` nor `Problem.cost`, which algorithms use, and builds no matrix.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bench_core.model.numbers import TOLERANCE, plain_pair
from bench_core.model.problem import Problem
from bench_core.model.solution import Route, RouteLike, Score, as_route


class Stop(NamedTuple):
    """One visit in the earliest schedule of its route."""

    customer: int
    arrival: float
    start: float
    lateness: float


@dataclass(frozen=True)
class Schedule:
    """A route as driven, leaving as soon as the depot opens. `duration` is the least over all departures."""

    number: int
    route: Route
    stops: tuple[Stop, ...]
    back: float
    duration: float
    load: float
    cost: float


@dataclass(frozen=True)
class Verdict:
    """What the checker found. The score means nothing unless the solution is feasible."""

    score: Score
    violations: tuple[str, ...]
    schedules: tuple[Schedule, ...]
    unserved: tuple[int, ...]

    @property
    def feasible(self) -> bool:
        return not self.violations


def check(problem: Problem, routes: Iterable[RouteLike]) -> Verdict:
    """Check a solution against every rule. Routes are numbered from 1; empty ones use no vehicle."""
    violations: list[str] = []
    schedules: list[Schedule] = []
    for number, route in enumerate(map(as_route, routes), start=1):
        if route.visits and not 0 <= route.vehicle_type < len(problem.vehicle_types):
            violations.append(f"route {number} uses vehicle type {route.vehicle_type}, which does not exist")
            continue
        customers = problem.customers
        if strangers := [visit for visit in route.visits if visit not in customers]:
            violations += [f"route {number} visits {visit}, which is not a customer" for visit in strangers]
            route = Route([visit for visit in route.visits if visit in customers], route.vehicle_type)
        if route.visits:
            schedules.append(_drive(problem, number, route))

    visits = Counter(customer for schedule in schedules for customer in schedule.route.visits)
    unserved = tuple(customer for customer in problem.customers if customer not in visits)
    violations += [f"customer {c} is visited {_times(n)}" for c, n in sorted(visits.items()) if n > 1]
    if problem.must_serve_all:
        violations += [f"customer {customer} is never visited" for customer in unserved]
    for schedule in schedules:
        violations += _route_violations(problem, schedule)
    violations += _fleet_violations(problem, schedules)

    delays = [stop.lateness for schedule in schedules for stop in schedule.stops if stop.lateness]
    cost = math.fsum(schedule.cost for schedule in schedules)
    score = Score(len(visits), len(delays), math.fsum(delays), len(schedules), cost)
    return Verdict(score, tuple(violations), tuple(schedules), unserved)


def _drive(problem: Problem, number: int, route: Route) -> Schedule:
    kind = problem.vehicle_types[route.vehicle_type]
    tails, heads = [kind.depot, *route.visits], [*route.visits, kind.depot]
    legs = (problem.service[tails] + problem.arc_times(tails, heads)).tolist()
    opening = time = float(problem.ready[kind.depot])
    waited, postponable = 0.0, math.inf
    stops = []
    windows = zip(problem.ready[heads].tolist(), problem.due[heads].tolist(), strict=True)
    for node, leg, (ready, due) in zip(heads, legs, windows, strict=True):
        arrival = time + leg
        time = max(arrival, ready)
        waited += time - arrival
        postponable = min(postponable, waited + max(due - time, 0))
        stops.append(Stop(node, arrival, time, time - due if time > due + TOLERANCE else 0.0))
    length = math.fsum(problem.arc_distances(tails, heads).tolist())
    return Schedule(
        number,
        route,
        stops=tuple(stops[:-1]),
        back=time,
        duration=time - opening - min(waited, postponable),
        load=math.fsum(problem.demand[heads].tolist()),
        cost=kind.fixed_cost + kind.distance_cost * length,
    )


def _route_violations(problem: Problem, schedule: Schedule) -> Iterator[str]:
    kind = problem.vehicle_types[schedule.route.vehicle_type]
    name = f"route {schedule.number}"
    if not problem.allow_late:
        for stop in schedule.stops:
            if stop.lateness:
                start, due = plain_pair(stop.start, problem.due[stop.customer])
                yield f"{name} reaches customer {stop.customer} at {start}, after its due date {due}"
    for value, limit, sentence in (
        (schedule.load, kind.capacity, "{} carries {}, more than the capacity {}"),
        (schedule.back, problem.due[kind.depot], "{} returns at {}, after the depot closes at {}"),
        (schedule.duration, kind.max_duration, "{} lasts {}, longer than the limit {}"),
    ):
        if value > limit + TOLERANCE:
            yield sentence.format(name, *plain_pair(value, limit))


def _fleet_violations(problem: Problem, schedules: Sequence[Schedule]) -> Iterator[str]:
    if len(schedules) > problem.vehicles:
        yield f"{len(schedules)} vehicles are used, but the limit is {problem.vehicles}"
    if len(problem.vehicle_types) > 1:
        for index, used in sorted(Counter(schedule.route.vehicle_type for schedule in schedules).items()):
            if used > (count := problem.vehicle_types[index].count):
                yield f"{used} vehicles of type {index} are used, but the limit is {count}"


def _times(count: int) -> str:
    return "twice" if count == 2 else f"{count} times"
