"""The segment operations on a plan: making a join, and evaluating one without making it.

Each stop sums up the segment before it and the segment after it. So the feasibility and the distance of a join take
constant time. Only its lateness needs a walk along the route.
"""

from typing import NamedTuple

import numpy as np

from bench_core import TOLERANCE
from bench_plugins.engines.base.jit import inner_kernel, tight_kernel
from bench_plugins.engines.local_search.joins import NO_CUSTOMER, Join, Place
from bench_plugins.lau.plan import Plan, Record, in_service

SLACK = TOLERANCE / 2  # by which a limit may be passed; sums in another order than the checker's must still pass it


class Timing(NamedTuple):
    """The times of a segment that runs from a route's start to some stop."""

    earliest: float  # the earliest start of service at that stop
    busy: float  # the time spent on service and travel, without waiting
    latest_departure: float  # the latest start of the route that makes no stop late, or later than it is


class Delay(NamedTuple):
    """What a join adds to a route's two levels of lateness."""

    late: int
    lateness: float


class Growth(NamedTuple):
    """What a join adds to the last two levels of the cost."""

    vehicles: int
    distance: float


def with_lateness(plan: Plan) -> Plan:
    """Return the plan with soft due dates for the customers. It shares its arrays with the old one."""
    relaxed = plan._replace(allow_late=True)
    for route in range(in_service(plan)):
        refresh(relaxed, route)
    return relaxed


@inner_kernel
def place_of(plan: Plan, stop: int) -> Place:
    """Return a stop with its two neighbours."""
    return Place(plan.stops[stop].previous, stop, plan.stops[stop].next)


@inner_kernel
def timing_at(stop: Record) -> Timing:
    """Return the timing of the segment that ends at a stop."""
    return Timing(stop.earliest, stop.busy_before, stop.latest_departure)


@inner_kernel
def extended(timing: Timing, leg: float, stop: Record) -> Timing:
    """Return the timing after one more leg, which leads to this stop. A vehicle that is late stays late."""
    earliest = max(timing.earliest + leg, stop.ready)
    busy = timing.busy + leg
    return Timing(earliest, busy, min(timing.latest_departure, max(stop.due, earliest) - busy))


@inner_kernel
def duration(timing: Timing) -> float:
    """Return the least duration of a whole route, which avoids waiting by starting as late as it can."""
    return max(timing.busy, timing.earliest - timing.latest_departure)


@tight_kernel
def is_feasible(plan: Plan, join: Join) -> bool:
    """Return whether the route that a join would make keeps its capacity, hard time windows and limit on duration.

    With lateness allowed, the duration is only estimated from below, and `added_delay` tests it exactly.
    """
    if join.inserted == NO_CUSTOMER and join.head > plan.customers and join.tail > plan.customers:
        return True  # the vehicle stays at its depot

    stop = plan.stops[join.head]
    vehicle = plan.vehicles[stop.route]
    load = stop.load_before
    timing = timing_at(stop)

    if join.inserted != NO_CUSTOMER:
        leg = stop.service + plan.travel[stop.node, join.inserted]
        stop = plan.stops[join.inserted]
        load += stop.demand
        timing = extended(timing, leg, stop)
        if timing.earliest > stop.due + SLACK and not plan.allow_late:
            return False

    tail = plan.stops[join.tail]
    leg = stop.service + plan.travel[stop.node, tail.node]
    arrival = timing.earliest + leg
    if arrival > tail.latest + SLACK or load + tail.load_after > vehicle.capacity + SLACK:
        return False

    busy = timing.busy + leg
    whole_route = Timing(
        earliest=max(arrival + tail.busy_after, tail.earliest_return),
        busy=busy + tail.busy_after,
        latest_departure=min(timing.latest_departure, tail.latest - busy),
    )
    return bool(duration(whole_route) <= vehicle.max_duration + SLACK)


@tight_kernel
def added_delay(plan: Plan, join: Join, most_late: int) -> Delay:
    """Return how a join changes the number of late customers and the total lateness of its head's route.

    It walks along the new route from the head on. The lateness is infinite if the route lasts too long, or if the
    number of late customers grows by more than `most_late`.
    """
    stops = plan.stops
    stop = stops[join.head]
    vehicle = plan.vehicles[stop.route]
    late = stop.late_before - stops[vehicle.last].late_before
    lateness = stop.lateness_before - stops[vehicle.last].lateness_before

    index = join.tail if join.inserted == NO_CUSTOMER else join.inserted
    if join.head > plan.customers and index > plan.customers:  # the vehicle stays at its depot
        return Delay(late, lateness)

    timing = timing_at(stop)
    while True:
        leg = stop.service + plan.travel[stop.node, stops[index].node]
        stop = stops[index]
        timing = extended(timing, leg, stop)
        if index > plan.customers:
            if duration(timing) > vehicle.max_duration + SLACK:
                return Delay(late, np.inf)
            return Delay(late, lateness)

        if timing.earliest > stop.due + TOLERANCE:
            late += 1
            lateness = lateness + timing.earliest - stop.due
        if late > most_late:
            return Delay(late, np.inf)

        if index == join.inserted:
            index = join.tail
        elif timing.earliest == stop.earliest and vehicle.max_duration == np.inf:  # the rest is as late as it was
            end = stops[plan.vehicles[stop.route].last]
            late += end.late_before - stop.late_before
            return Delay(late, lateness + end.lateness_before - stop.lateness_before)
        else:
            index = stop.next


@tight_kernel
def growth(plan: Plan, join: Join) -> Growth:
    """Return how a join changes the number of vehicles and the distance of its head's route, as `Cost` counts them."""
    head = plan.stops[join.head]
    tail = plan.stops[join.tail]
    vehicle = plan.vehicles[head.route]

    if join.inserted == NO_CUSTOMER:
        between = plan.distance[head.node, tail.node]
    else:
        between = plan.distance[head.node, join.inserted] + plan.distance[join.inserted, tail.node]
    detour = head.distance_before + between + tail.distance_after - plan.stops[vehicle.last].distance_before

    will_be_used = join.inserted != NO_CUSTOMER or join.head <= plan.customers or join.tail <= plan.customers
    vehicles = int(will_be_used) - int(vehicle.size > 0)
    return Growth(vehicles * plan.counts_vehicles, vehicle.distance_cost * detour + vehicles * vehicle.fixed_cost)


@tight_kernel
def link(plan: Plan, join: Join) -> None:
    """Make a join in the links alone. The route then needs a `refresh`."""
    stops = plan.stops
    before_tail = join.head
    if join.inserted != NO_CUSTOMER:
        stops[join.head].next = join.inserted
        stops[join.inserted].previous = join.head
        before_tail = join.inserted
    stops[before_tail].next = join.tail
    stops[join.tail].previous = before_tail


@tight_kernel
def refresh(plan: Plan, route: int) -> None:
    """Compute all the data of a route's stops from its links."""
    _forward_pass(plan, route)
    _backward_pass(plan, route)


@inner_kernel
def _forward_pass(plan: Plan, route: int) -> None:
    """Sum up the segment before each stop. It also finds the route's size, and its end, which 2-opt* changes."""
    vehicle = plan.vehicles[route]
    vehicle.size = 0
    here = plan.stops[vehicle.first]
    here.route = route
    here.earliest = here.ready
    here.latest_departure = np.inf

    while True:
        is_customer = here.next <= plan.customers
        there = plan.stops[here.next]
        there.route = route
        there.previous_node = here.node
        here.next_node = there.node
        here.distance_cost = vehicle.distance_cost

        arc = plan.distance[here.node, there.node]
        here.arc_out = arc
        there.arc_in = arc
        there.distance_before = here.distance_before + arc
        there.load_before = here.load_before + there.demand

        leg = here.service + plan.travel[here.node, there.node]
        timing = extended(timing_at(here), leg, there)
        there.earliest = timing.earliest
        there.busy_before = timing.busy
        there.latest_departure = timing.latest_departure

        there.late_before = here.late_before
        there.lateness_before = here.lateness_before
        if not is_customer:
            vehicle.last = here.next
            return
        if there.earliest > there.due + TOLERANCE:
            there.late_before += 1
            there.lateness_before += there.earliest - there.due

        vehicle.size += 1
        here = there


@inner_kernel
def _backward_pass(plan: Plan, route: int) -> None:
    """Sum up the segment after each stop."""
    vehicle = plan.vehicles[route]
    there = plan.stops[vehicle.last]
    there.latest = there.due
    there.earliest_return = there.ready

    for _ in range(vehicle.size + 1):
        here = plan.stops[there.previous]
        leg = here.service + plan.travel[here.node, there.node]
        hard_due = np.inf if plan.allow_late else here.due

        here.latest = min(hard_due, there.latest - leg)
        here.busy_after = there.busy_after + leg
        here.earliest_return = max(there.earliest_return, here.ready + here.busy_after)
        here.load_after = there.load_after + here.demand
        here.distance_after = there.distance_after + here.arc_out
        there = here
