"""Intra-route local search by Or-opt and 2-opt, which the paper's neighbourhood lacks."""

import numpy as np

from bench_core import TOLERANCE
from bench_plugins.engines.base.jit import Ints, inner_kernel, tight_kernel
from bench_plugins.lau.plan import NONE, SLACK, Plan, is_lower, refresh, splice

_LONGEST_STRING = 3  # the most customers that Or-opt moves at once
_REACH = 30  # the places that a move may span; it keeps the work linear on very long routes


@tight_kernel
def polish(plan: Plan, route: int, order: Ints, trial: Ints) -> None:
    """Improve one route by Or-opt and 2-opt, taking each improving move at once, until there is none.

    Or-opt moves a short string of customers, and 2-opt reverses a segment. `order` and `trial` are scratch space, for
    the route as it is and as a move would make it.
    """
    vehicle, distance = plan.vehicles[route], plan.distance
    count, improved = vehicle.size + 2, vehicle.size > 1
    order[0] = vehicle.first
    for place in range(1, count):
        order[place] = plan.nodes[order[place - 1]].next
    depot = plan.nodes[vehicle.first].site
    order[0] = order[count - 1] = depot
    while improved:
        improved = False
        hopeful = np.inf if plan.nodes[vehicle.last].late else -TOLERANCE  # a longer way may be less late
        for first in range(1, count - 1):
            # Or-opt: move the string from `first` to `last` to just after `place`.
            for last in range(first, min(first + _LONGEST_STRING, count - 1)):
                for place in range(max(first - _REACH, 0), min(last + _REACH, count - 1)):
                    if first - 1 <= place <= last:
                        continue
                    before, head, tail, after = order[first - 1], order[first], order[last], order[last + 1]
                    left, right = order[place], order[place + 1]
                    added = distance[before, after] + distance[left, head] + distance[tail, right]
                    if added - distance[before, head] - distance[tail, after] - distance[left, right] < hopeful:
                        low, high = min(first, place + 1), max(last, place)
                        shift = last + 1 - low if place > last else first - low
                        for index in range(low, high + 1):
                            trial[index] = order[low + (index - low + shift) % (high - low + 1)]
                        improved |= _adopt(plan, route, order, trial, low, high)
            # 2-opt: reverse the segment from `first` to `last`.
            for last in range(first + 2, min(first + _REACH, count - 1)):
                before, head, tail, after = order[first - 1], order[first], order[last], order[last + 1]
                if (
                    distance[before, tail] + distance[head, after] - distance[before, head] - distance[tail, after]
                    < hopeful
                ):
                    for index in range(first, last + 1):
                        trial[index] = order[first + last - index]
                    improved |= _adopt(plan, route, order, trial, first, last)


@inner_kernel
def _adopt(plan: Plan, route: int, order: Ints, trial: Ints, low: int, high: int) -> bool:
    """Take the places `low` to `high` from `trial` if that is feasible and better. Return whether it was."""
    nodes, vehicle = plan.nodes, plan.vehicles[route]
    here, end = nodes[order[low - 1] if low > 1 else vehicle.first], nodes[vehicle.last]
    time, busy, leave, length, late, lateness = here.time, here.busy, here.leave, here.length, here.late, here.lateness
    for place in range(low, vehicle.size + 2):
        there = end if place > vehicle.size else nodes[trial[place] if place <= high else order[place]]
        leg = here.service + plan.travel[here.site, there.site]
        time, busy, length = max(time + leg, there.ready), busy + leg, length + plan.distance[here.site, there.site]
        leave = min(leave, max(there.due, time) - busy)
        if time > there.due + SLACK and (place > vehicle.size or not plan.allow_late):
            return False
        if time > there.due + TOLERANCE:
            late, lateness = late + 1, lateness + time - there.due
            if late > end.late or (late == end.late and lateness > end.lateness + TOLERANCE):
                return False
        here = there
    if max(busy, time - leave) > vehicle.max_duration + SLACK:
        return False
    if not is_lower((0, late, lateness, 0, length), (0, end.late, end.lateness, 0, end.length)):
        return False
    previous = vehicle.first
    for place in range(1, vehicle.size + 1):
        order[place] = trial[place] if low <= place <= high else order[place]
        splice(plan, previous, NONE, order[place])
        previous = order[place]
    splice(plan, previous, NONE, vehicle.last)
    refresh(plan, route)
    return True
