"""The checker recomputes every time, load and cost from the order of visits alone.

It first drives each route under the rules that all problems share. A problem's class then adds its own rules and costs.
The checker builds no matrix. Nor does it call `Problem.fits` or `Problem.cost`, which algorithms use, so a mistake in
those cannot pass unnoticed.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from bench_core.model.definition import blaming
from bench_core.model.numbers import exceeds, plain_pair
from bench_core.model.problem import Problem
from bench_core.model.solution import Route, RouteLike, Score, as_route


class Stop(NamedTuple):
    """A stop is one visit to a customer, in the earliest schedule of its route.

    Attributes:
        customer: The customer's node number.
        arrival: When the vehicle arrives.
        start: When service starts: on arrival, or at the ready time if that is later.
        lateness: How long after the due date service starts. It is 0 if service is on time, within the tolerance.
    """

    customer: int
    arrival: float
    start: float
    lateness: float


class Trip(NamedTuple):
    """A trip leads from the depot to some customers and back. A route without reloads is one trip.

    Attributes:
        stops: The visits, in order.
        departure: When the vehicle leaves. That is as soon as it is loaded, or as much later as keeps the ride within
            `max_trip_duration`.
        back: When it is back at the depot.
        load: The total demand of its customers.
        ride: The least possible time from leaving the depot to the start of the last service.
    """

    stops: tuple[Stop, ...]
    departure: float
    back: float
    load: float
    ride: float


@dataclass(frozen=True)
class Schedule:
    """A schedule is a route as the checker drives it, starting as soon as the depot opens.

    Attributes:
        number: The route's place in the solution, counted from 1.
        route: The route that was driven.
        stops: The visits of all its trips, in order.
        back: When the vehicle is back from its last trip.
        duration: The least time that the route can take, if the vehicle starts at the best moment.
        load: The largest load of any of its trips.
        cost: The vehicle's fixed cost, plus its cost per distance times the route's length.
        trips: The parts between reloads. There is just one unless the problem has trips.
    """

    number: int
    route: Route
    stops: tuple[Stop, ...]
    back: float
    duration: float
    load: float
    cost: float
    trips: tuple[Trip, ...]


@dataclass(frozen=True)
class Verdict:
    """A verdict is what the checker found out about one solution.

    Attributes:
        score: The solution's value at each level. It means nothing unless the solution is feasible.
        violations: A sentence for each rule that is broken.
        schedules: The schedule of each route that visits a customer.
        unserved: The customers that are on no route, in ascending order.
    """

    score: Score
    violations: tuple[str, ...]
    schedules: tuple[Schedule, ...]
    unserved: tuple[int, ...]

    @property
    def feasible(self) -> bool:
        """Return whether the solution breaks no rule."""
        return not self.violations


def check(problem: Problem, routes: Iterable[RouteLike]) -> Verdict:
    """Return the verdict on a solution, after holding it to every rule of the problem.

    A broken rule raises nothing, and is listed in `violations`. Routes are numbered from 1. An empty one uses no
    vehicle.

    Args:
        problem: The instance and the rules.
        routes: Each is a `Route`, or a list of customers for the first vehicle type. The depot is left out.

    Raises:
        TypeError: A route is not a list of whole numbers.
        DefinitionError: The problem class's own `violations` or `values` failed.
    """
    verdict = _check_common_rules(problem, routes)
    return _with_own_rules(problem, verdict) if verdict.feasible else verdict


def _with_own_rules(problem: Problem, verdict: Verdict) -> Verdict:
    """Return the verdict with the violations and the levels that the problem's class adds."""
    definition = problem.definition
    with blaming(definition, "violations"):
        found = definition.violations(problem, verdict)
        violations = (found,) if isinstance(found, str) else tuple(map(str, found))
    if violations:
        return replace(verdict, violations=violations)

    with blaming(definition, "values"):
        extra = _checked_values(problem, definition.values(problem, verdict))
    return replace(verdict, score=replace(verdict.score, extra=extra)) if extra else verdict


def _checked_values(problem: Problem, values: Mapping[str, float]) -> dict[str, float]:
    """Return what a problem's `values` gave, once it is known to be a valid number for each of its own levels."""
    levels = problem.objective.extra_levels
    if set(values) != set(levels):
        raise ValueError(f"it must return the levels {list(map(str, levels))}, not {list(values)}")

    checked: dict[str, float] = {}
    for level in levels:
        value = float(values[level])
        if not math.isfinite(value) or (level.whole and not value.is_integer()):
            raise ValueError(f"{level} must be a {'whole' if level.whole else 'finite'} number, not {value}")
        checked[str(level)] = int(value) if level.whole else value
    return checked


def _check_common_rules(problem: Problem, routes: Iterable[RouteLike]) -> Verdict:
    violations: list[str] = []
    schedules: list[Schedule] = []
    for number, route in enumerate(map(as_route, routes), start=1):
        if route.visits and not 0 <= route.vehicle_type < len(problem.vehicle_types):
            violations.append(f"route {number} uses vehicle type {route.vehicle_type}, which does not exist")
            continue
        customers = range(0 if problem.definition.has_trips else 1, problem.customers.stop)
        if strangers := [visit for visit in route.visits if visit not in customers]:
            violations += [f"route {number} visits {visit}, which is not a customer" for visit in strangers]
            route = Route([visit for visit in route.visits if visit in customers], route.vehicle_type)
        if route.trips:
            schedules.append(_drive(problem, number, route))

    visits = Counter(stop.customer for schedule in schedules for stop in schedule.stops)
    unserved = tuple(customer for customer in problem.customers if customer not in visits)
    violations += [f"customer {problem.label(c)} is visited {_times(n)}" for c, n in sorted(visits.items()) if n > 1]
    if problem.must_serve_all:
        violations += [f"customer {problem.label(customer)} is never visited" for customer in unserved]
    for schedule in schedules:
        violations += _route_violations(problem, schedule)
    violations += _fleet_violations(problem, schedules)

    delays = [stop.lateness for schedule in schedules for stop in schedule.stops if stop.lateness]
    cost = math.fsum(schedule.cost for schedule in schedules)
    score = Score(len(visits), len(delays), math.fsum(delays), len(schedules), cost)
    return Verdict(score, tuple(violations), tuple(schedules), unserved)


def _drive(problem: Problem, number: int, route: Route) -> Schedule:
    """Return the earliest schedule of a route, whether or not it keeps the rules."""
    kind = problem.vehicle_types[route.vehicle_type]
    opening = time = float(problem.ready[kind.depot])
    # To start later saves waiting, but only up to the forward time slack, which is `postponable`.
    waited, postponable = 0.0, math.inf
    trips, lengths = [], []
    for visits in route.trips:
        tails, heads = [kind.depot, *visits], [*visits, kind.depot]
        loading = (problem.rules.loading or 0.0) * math.fsum(problem.service[list(visits)].tolist())
        departure = time + loading + float(problem.service[kind.depot])
        stops = _stops(problem, tails, heads, departure)
        wait, slack = _leeway(problem, stops[:-1])
        delay, ride = min(wait, slack), stops[-2].start - departure
        postponable = min(postponable, waited + _leeway(problem, stops)[1])
        waited, time = waited + wait, stops[-1].start
        if ride > problem.max_trip_duration:
            departure += min(delay, ride - problem.max_trip_duration)
            stops = _stops(problem, tails, heads, departure)
        trips.append(Trip(tuple(stops[:-1]), departure, time, math.fsum(problem.demand[heads].tolist()), ride - delay))
        lengths += problem.arc_distances(tails, heads).tolist()
    return Schedule(
        number,
        route,
        stops=tuple(stop for trip in trips for stop in trip.stops),
        back=time,
        duration=time - opening - min(waited, postponable),
        load=max(trip.load for trip in trips),
        cost=kind.fixed_cost + kind.distance_cost * math.fsum(lengths),
        trips=tuple(trips),
    )


def _stops(problem: Problem, tails: list[int], heads: list[int], time: float) -> list[Stop]:
    """Return the earliest visits after leaving at that time. The last one is the return to the depot."""
    columns = (problem.arc_times(tails, heads), problem.ready[heads], problem.due[heads], problem.service[heads])
    stops = []
    for node, travel, ready, due, service in zip(heads, *(column.tolist() for column in columns), strict=True):
        start = max(time + travel, ready)
        stops.append(Stop(node, time + travel, start, start - due if exceeds(start, due) else 0.0))
        time = start + service
    return stops


def _leeway(problem: Problem, stops: Sequence[Stop]) -> tuple[float, float]:
    """Return the total waiting, and the forward time slack.

    The slack is how far the departure can be put off without making anyone late, or later than they already are.
    """
    waited, postponable = 0.0, math.inf
    for stop, due in zip(stops, problem.due[[stop.customer for stop in stops]].tolist(), strict=True):
        waited += stop.start - stop.arrival
        postponable = min(postponable, waited + max(due - stop.start, 0))
    return waited, postponable


def _route_violations(problem: Problem, schedule: Schedule) -> Iterator[str]:
    kind = problem.vehicle_types[schedule.route.vehicle_type]
    name = f"route {schedule.number}"
    if math.isinf(schedule.back):
        yield from _closed_arcs(problem, schedule)
        return
    if not problem.allow_late:
        for stop in schedule.stops:
            if stop.lateness:
                start, due = plain_pair(stop.start, problem.due[stop.customer])
                yield f"{name} reaches customer {problem.label(stop.customer)} at {start}, after its due date {due}"
    limits = []
    for number, trip in enumerate(schedule.trips, start=1):
        who = f"trip {number} of {name}" if problem.definition.has_trips else name
        limits.append((who, trip.load, kind.capacity, "carries {}, more than the capacity {}"))
        limits.append(
            (who, trip.ride, problem.max_trip_duration, "takes {} to its last service, longer than the limit {}")
        )
    limits.append((name, schedule.back, problem.due[kind.depot], "returns at {}, after the depot closes at {}"))
    limits.append((name, schedule.duration, kind.max_duration, "lasts {}, longer than the limit {}"))
    for who, value, limit, sentence in limits:
        if exceeds(value, limit):
            yield f"{who} {sentence.format(*plain_pair(value, limit))}"


def _closed_arcs(problem: Problem, schedule: Schedule) -> Iterator[str]:
    depot = problem.vehicle_types[schedule.route.vehicle_type].depot
    for trip in schedule.route.trips:
        for tail, head in pairwise((depot, *trip, depot)):
            if math.isinf(problem.arc_times(tail, head)):
                arc = f"from node {problem.label(tail)} to node {problem.label(head)}"
                yield f"route {schedule.number} drives {arc}, but that arc is infinite"


def _fleet_violations(problem: Problem, schedules: Sequence[Schedule]) -> Iterator[str]:
    if len(schedules) > problem.vehicles:
        yield f"{len(schedules)} vehicles are used, but the limit is {problem.vehicles}"
    if len(problem.vehicle_types) > 1:
        for index, used in sorted(Counter(schedule.route.vehicle_type for schedule in schedules).items()):
            if used > (count := problem.vehicle_types[index].count):
                yield f"{used} vehicles of type {index} are used, but the limit is {count}"


def _times(count: int) -> str:
    return "twice" if count == 2 else f"{count} times"
