"""Local search within one route by Or-opt and 2-opt, which the paper's neighbourhood lacks.

It works on the route as an array of nodes by position, with the depot at each end.
"""

import numpy as np

from bench_core import TOLERANCE
from bench_plugins.engines.base.jit import Floats, Ints, inner_kernel, tight_kernel
from bench_plugins.engines.local_search.joins import NO_CUSTOMER, Join
from bench_plugins.lau.cost import Cost, is_lower
from bench_plugins.lau.plan import Plan
from bench_plugins.lau.segments import SLACK, duration, extended, link, refresh, timing_at

_LONGEST_STRING = 3  # the most customers that Or-opt moves at once
_REACH = 30  # the positions that a move may span; it keeps the work linear on very long routes


@tight_kernel
def polish(plan: Plan, route: int, order: Ints, trial: Ints) -> None:
    """Improve one route by Or-opt and 2-opt, making each improving move at once, until there is none.

    `order` and `trial` are scratch space, for the route as it is and as a move would make it.
    """
    vehicle = plan.vehicles[route]
    end = vehicle.size + 1  # the position of the return to the depot
    stop = vehicle.first
    for position in range(end + 1):
        order[position] = plan.stops[stop].node
        stop = plan.stops[stop].next

    has_improved = vehicle.size > 1
    while has_improved:
        has_improved = False
        is_late = plan.stops[vehicle.last].late_before > 0
        detour_limit = np.inf if is_late else -TOLERANCE  # a longer way may be less late

        for first in range(1, end):
            for last in range(first, min(first + _LONGEST_STRING, end)):
                for target in range(max(first - _REACH, 0), min(last + _REACH, end)):
                    if first - 1 <= target <= last:
                        continue
                    if _or_opt_detour(plan.distance, order, first, last, target) < detour_limit:
                        low, high = _move_string(order, trial, first, last, target)
                        has_improved |= _adopt_if_better(plan, route, order, trial, low, high)

            for last in range(first + 2, min(first + _REACH, end)):
                if _two_opt_detour(plan.distance, order, first, last) < detour_limit:
                    _reverse(order, trial, first, last)
                    has_improved |= _adopt_if_better(plan, route, order, trial, first, last)


@inner_kernel
def _or_opt_detour(distance: Floats, order: Ints, first: int, last: int, target: int) -> float:
    """Return the distance that Or-opt adds by moving the string from `first` to `last` to just after `target`."""
    before = order[first - 1]
    after = order[last + 1]
    new_before = order[target]
    new_after = order[target + 1]

    added = distance[before, after] + distance[new_before, order[first]] + distance[order[last], new_after]
    return float(
        added - distance[before, order[first]] - distance[order[last], after] - distance[new_before, new_after]
    )


@inner_kernel
def _move_string(order: Ints, trial: Ints, first: int, last: int, target: int) -> tuple[int, int]:
    """Write an Or-opt move into `trial`, and return the lowest and the highest position that it changes.

    The move is a rotation of those positions.
    """
    low = min(first, target + 1)
    high = max(last, target)
    shift = last + 1 - low if target > last else first - low
    for position in range(low, high + 1):
        trial[position] = order[low + (position - low + shift) % (high - low + 1)]
    return low, high


@inner_kernel
def _two_opt_detour(distance: Floats, order: Ints, first: int, last: int) -> float:
    """Return the distance that 2-opt adds by reversing the segment from `first` to `last`, if that is symmetric."""
    before = order[first - 1]
    after = order[last + 1]

    added = distance[before, order[last]] + distance[order[first], after]
    return float(added - distance[before, order[first]] - distance[order[last], after])


@inner_kernel
def _reverse(order: Ints, trial: Ints, first: int, last: int) -> None:
    """Write a 2-opt move into `trial`."""
    for position in range(first, last + 1):
        trial[position] = order[first + last - position]


@inner_kernel
def _adopt_if_better(plan: Plan, route: int, order: Ints, trial: Ints, low: int, high: int) -> bool:
    """Take the positions `low` to `high` from `trial` if that is feasible and better. Return whether it was."""
    if not _is_improvement(plan, route, order, trial, low, high):
        return False

    for position in range(low, high + 1):
        order[position] = trial[position]

    vehicle = plan.vehicles[route]
    previous = vehicle.first
    for position in range(1, vehicle.size + 1):
        link(plan, Join(previous, NO_CUSTOMER, order[position]))
        previous = order[position]
    link(plan, Join(previous, NO_CUSTOMER, vehicle.last))
    refresh(plan, route)
    return True


@inner_kernel
def _is_improvement(plan: Plan, route: int, order: Ints, trial: Ints, low: int, high: int) -> bool:
    """Return whether the route is feasible and better with the positions `low` to `high` from `trial`.

    It walks along the new route from `low` on.
    """
    vehicle = plan.vehicles[route]
    end = plan.stops[vehicle.last]
    here = plan.stops[order[low - 1] if low > 1 else vehicle.first]
    timing = timing_at(here)
    distance = here.distance_before
    late = here.late_before
    lateness = here.lateness_before

    for position in range(low, vehicle.size + 2):
        is_depot = position > vehicle.size
        if is_depot:
            there = end
        elif position <= high:
            there = plan.stops[trial[position]]
        else:
            there = plan.stops[order[position]]

        leg = here.service + plan.travel[here.node, there.node]
        timing = extended(timing, leg, there)
        distance += plan.distance[here.node, there.node]
        if timing.earliest > there.due + SLACK and (is_depot or not plan.allow_late):
            return False
        if timing.earliest > there.due + TOLERANCE:
            late += 1
            lateness = lateness + timing.earliest - there.due
            if late > end.late_before or (late == end.late_before and lateness > end.lateness_before + TOLERANCE):
                return False
        here = there

    if duration(timing) > vehicle.max_duration + SLACK:
        return False
    old_cost = Cost(0, end.late_before, end.lateness_before, 0, end.distance_before)
    return is_lower(Cost(0, late, lateness, 0, distance), old_cost)
