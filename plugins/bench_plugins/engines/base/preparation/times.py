"""Capping the huge times that stand for "never": a forbidden arc, or a depot that does not close.

Beside a time of 1e20, a sum loses every real one. The problems made here keep the user's unit of time.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bench_core import TOLERANCE, Problem
from bench_plugins.engines.base.preparation.tolerances import slack_at
from bench_plugins.engines.base.preparation.units import Floats, bottlenecks, largest_finite

_FAR = 1e6  # times a typical leg; up to there, sums keep ten digits of each leg
_CLEAR_MARGIN = 1000 * TOLERANCE  # a time this far past a limit is late for every method, even if the limit is 0


class TimeCaps(NamedTuple):
    """A relaxation of a problem's times. A certificate names it, so that it is verified on the same numbers."""

    longest_leg: float  # a longer travel time counts as this, which still outlasts every limit that is kept
    longest_limit: float  # a due date this long after the first opening is dropped, as is a longer limit on duration


def has_time_limits(problem: Problem) -> bool:
    """Return whether a route can break a due date or a limit on its duration."""
    has_durations = any(math.isfinite(vehicle.max_duration) for vehicle in problem.vehicle_types)
    return has_durations or bool(np.isfinite(problem.due).any())


def with_capped_times(problem: Problem) -> Problem:
    """Return a relaxation whose finite times are all of ordinary size; the problem itself if they already are.

    An arc that only a dropped limit rules out becomes infinite, so that it stays ruled out.
    """
    caps = time_caps(problem)
    if caps is None:
        return problem

    is_closed = np.isinf(problem.travel) | _breaks_far_limit(problem, caps.longest_limit)
    travel = np.where(is_closed, math.inf, np.minimum(problem.travel, caps.longest_leg))
    due = np.where(problem.due - problem.ready.min() > caps.longest_limit, math.inf, problem.due)
    fleet = tuple(
        replace(vehicle, max_duration=math.inf) if vehicle.max_duration > caps.longest_limit else vehicle
        for vehicle in problem.instance.vehicle_types
    )
    instance = replace(problem.instance, distance=problem.distance, travel=travel, due=due, vehicle_types=fleet)
    return Problem(instance, replace(problem.rules, distances="exact"))


def with_finite_arcs(problem: Problem) -> Problem:
    """Return an equivalent problem without infinite arcs; the problem itself if it has none.

    A forbidden arc gets a travel time that outlasts the day. For that, a depot that never closes gets a closing time by
    which every route without such an arc is back.
    """
    is_closed = np.isinf(problem.travel)
    if not is_closed.any():
        return problem

    depots = list(problem.depots)
    open_legs = problem.service[:, None] + np.where(is_closed, 0.0, problem.travel)
    all_back = problem.ready.max() + _outlasting(_longest_drive(problem, open_legs))
    due = problem.due.copy()
    due[depots] = np.where(np.isinf(due[depots]), all_back, due[depots])

    day = due[depots].max() - problem.ready.min()
    travel = np.where(is_closed, _outlasting(day), problem.travel)
    distance = np.where(is_closed, largest_finite(problem.distance), problem.distance)
    instance = replace(problem.instance, distance=distance, travel=travel, due=due)
    return Problem(instance, replace(problem.rules, distances="exact"))


def time_caps(problem: Problem) -> TimeCaps | None:
    """Return the caps that suit the problem, or None if no time would pass them."""
    durations = [vehicle.max_duration for vehicle in problem.vehicle_types]
    limits = np.append(problem.due - problem.ready.min(), durations)
    limits = limits[np.isfinite(limits)]
    longest_limit = _far_time(problem, limits)

    kept = limits[limits <= longest_limit]
    if problem.max_trip_duration <= longest_limit:
        kept = np.append(kept, problem.max_trip_duration)
    longest_leg = _outlasting(kept.max()) if len(kept) else longest_limit

    if largest_finite(problem.travel) <= longest_leg and (limits <= longest_limit).all():
        return None
    return TimeCaps(longest_leg, longest_limit)


def _far_time(problem: Problem, limits: Floats) -> float:
    """Return a time that only a route with a huge leg can take."""
    legs = problem.service[:, None] + problem.travel
    waiting = float(np.ptp(problem.ready))
    largest = max(largest_finite(legs), largest_finite(limits))
    shortest = float(legs.min(where=legs > 0, initial=math.inf))
    if shortest == math.inf:  # then all legs are 0 or infinite
        return largest
    if largest <= _FAR * shortest:  # the usual case, which needs no search for paths
        return _FAR * shortest

    needed = bottlenecks(problem, legs)
    needed = needed[(needed > 0) & np.isfinite(needed)]
    typical = float(np.quantile(needed, 0.5, method="lower")) if len(needed) else shortest
    far = _FAR * max(typical, waiting)
    return max(far, waiting + _longest_drive(problem, np.where(legs <= far, legs, 0.0)))


def _longest_drive(problem: Problem, legs: Floats) -> float:
    """Return the most that a vehicle can spend on loading and on such legs, even if it reloads for each customer."""
    from_depot = legs[list(problem.depots)].max(axis=0)
    return float((problem.loading + from_depot + legs.max(axis=1)).sum())


def _breaks_far_limit(problem: Problem, longest_limit: float) -> NDArray[np.bool_]:
    """Return the arcs on which every route breaks one of the limits that are to be dropped."""
    depots = list(problem.depots)
    opening = problem.ready.min()
    legs = problem.service[:, None] + problem.travel
    np.fill_diagonal(legs, math.inf)
    way_in = legs.min(axis=0)
    way_out = legs.min(axis=1)
    way_in[depots] = 0.0
    way_out[depots] = 0.0

    def breaks_if_dropped(time: Floats, limit: Floats | float, origin: float) -> NDArray[np.bool_]:
        is_dropped = limit - origin > longest_limit
        return np.asarray(is_dropped & (time > limit + slack_at(limit)))

    # Each arc's earliest arrival at its head, and the least duration of a route that uses it.
    arrival = np.maximum(problem.ready, opening + way_in)[:, None] + legs
    duration = way_in[:, None] + legs + way_out
    closing = problem.due[depots].max()
    max_duration = max(vehicle.max_duration for vehicle in problem.vehicle_types)

    breaks = breaks_if_dropped(arrival + way_out, closing, origin=opening)
    breaks |= breaks_if_dropped(duration, max_duration, origin=0.0)
    if not problem.allow_late:
        breaks |= breaks_if_dropped(arrival, problem.due, origin=opening)
    np.fill_diagonal(breaks, False)
    return breaks


def _outlasting(time: float) -> float:
    """Return a time that passes this one by more than any tolerance."""
    return 2 * float(time) + _CLEAR_MARGIN
