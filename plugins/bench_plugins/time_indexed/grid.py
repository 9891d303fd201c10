"""Discretisation (Sections 3 and 6): the three ways to round a problem's times and loads to whole steps."""

import math
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from bench_core import Instance, Problem, Unsupported, tolerance_at
from bench_plugins.engines.base.jit import Floats
from bench_plugins.engines.base.preparation.times import with_capped_times
from bench_plugins.engines.base.preparation.tolerances import slack_at
from bench_plugins.engines.base.preparation.units import largest_finite

_NOISE = 1e-9  # a number this close to a whole one is not rounded away from it: 0.3 / 0.1 is 2.9999999999999996


class Grid(NamedTuple):
    """A discretisation: the steps of time and of load, in the instance's units, and the way to round to them.

    `relaxed` rounds in the vehicle's favour, so its values are lower bounds. `safe` rounds against the vehicle, so its
    routes are feasible. `paper` reproduces the paper's tables, and is neither a relaxation nor a restriction.
    """

    name: Literal["paper", "safe", "relaxed"]
    step: float  # the paper's Delta
    load_step: float  # the paper's Gamma


class _Times(NamedTuple):
    """A problem's times, counted in steps."""

    legs: Floats  # by arc: service at its tail, plus travel
    ready: Floats
    due: Floats


def on_grid(problem: Problem, grid: Grid) -> Problem:
    """Return the problem with its times and loads in whole steps. Its travel times include service.

    Rounding may close a window before it opens. An instance cannot hold such a window, so the customer becomes
    unreachable instead. Raises `Unsupported` for a limit on duration.
    """
    problem = with_capped_times(problem)
    if any(math.isfinite(vehicle.max_duration) for vehicle in problem.vehicle_types):
        raise Unsupported("the time-indexed graph cannot limit the duration of a route")

    legs, ready, due = _rounded_times(problem, grid)

    # Every route is back by the horizon. So it can stand for an infinite due date, and a longer leg for a closed arc.
    horizon = ready.max() + legs.max(axis=1).sum()
    is_closed = np.isinf(problem.travel)
    has_empty_window = due < ready
    legs[is_closed | has_empty_window] = horizon + 1
    due = np.maximum(np.minimum(due, horizon), ready)

    demand, capacities = _rounded_loads(problem, grid)
    fleet = [
        replace(vehicle, capacity=capacity) for vehicle, capacity in zip(problem.vehicle_types, capacities, strict=True)
    ]

    instance = Instance(
        distance=np.where(is_closed, 0.0, problem.distance),
        travel=legs,
        demand=demand,
        ready=ready,
        due=due,
        num_depots=len(problem.depots),
        vehicle_types=fleet,
    )
    return Problem(instance, replace(problem.rules, distances="exact", vehicles=problem.vehicles))


def _rounded_times(problem: Problem, grid: Grid) -> _Times:
    """Return the times in whole steps. Without due dates, time only orders the visits, so each leg takes one step."""
    if not np.isfinite(problem.due).any():
        size = len(problem.demand)
        return _Times(legs=np.ones((size, size)), ready=np.zeros(size), due=np.full(size, np.inf))

    rounding = {"paper": _paper_times, "safe": _safe_times, "relaxed": _relaxed_times}[grid.name]
    legs, ready, due = rounding(problem, grid.step)

    # A leg that outlasts every due date would only lengthen the graph, or overflow its integers.
    return _Times(np.minimum(legs, largest_finite(due) + 1), ready, due)


def _in_steps(problem: Problem, step: float) -> _Times:
    """Return the times in steps, not yet rounded. If a ready time is negative, they count from the earliest one."""
    origin = min(problem.ready.min(), 0)
    return _Times(
        legs=(problem.service[:, None] + problem.travel) / step,
        ready=(problem.ready - origin) / step,
        due=(problem.due - origin) / step,
    )


def _paper_times(problem: Problem, step: float) -> _Times:
    """Return the legs, ready times and due dates all rounded up, with a depot that never closes."""
    legs, ready, due = _in_steps(problem, step)
    due[list(problem.depots)] = np.inf
    return _Times(_round_up(legs), _round_up(ready), _round_up(due))


def _relaxed_times(problem: Problem, step: float) -> _Times:
    """Return the legs, ready times and due dates all rounded down, so that every real route stays feasible.

    A due date first gains the lateness that the checker allows, and the noise that rounding may add along a route.
    """
    legs, ready, due = _in_steps(problem, step)
    allowance = tolerance_at(problem.due) / step + _NOISE * len(due)
    return _Times(_round_down(legs), _round_down(ready), _round_down(due + allowance))


def _safe_times(problem: Problem, step: float) -> _Times:
    """Return the legs and ready times rounded up, and the due dates down, so that routes are really feasible.

    Each customer's grid is shifted to pass through its earliest start, so no window falls between two points.
    """
    legs, ready, due = _in_steps(problem, step)
    depots = sorted({vehicle.depot for vehicle in problem.vehicle_types})

    first_arrival = (ready[depots, None] + legs[depots]).min(axis=0)
    earliest_start = np.maximum(ready, np.minimum(first_arrival, due))
    earliest_start[depots] = ready[depots]
    shift = earliest_start - _round_down(earliest_start)

    whole_legs = _round_up(shift[:, None] + legs - shift)
    whole_due = _round_down(due - shift)

    # The return to a depot need not end on the grid. So that leg is set to allow the last start that is really in time.
    for depot in depots:
        if np.isfinite(due[depot]):
            last_start = _round_down(due[depot] - legs[:, depot] - shift)
            whole_legs[:, depot] = whole_due[depot] - np.minimum(last_start, whole_due[depot])

    return _Times(np.maximum(whole_legs, 0), _round_up(ready - shift), whole_due)


def _rounded_loads(problem: Problem, grid: Grid) -> tuple[Floats, list[float]]:
    """Return the demands and capacities in whole steps, divided by the demands' greatest common divisor.

    Capacities round down. Demands round down on the relaxed grid, and up on the others.
    """
    real_capacities = np.array([vehicle.capacity for vehicle in problem.vehicle_types])
    if grid.name == "relaxed":
        demand = _round_down(problem.demand / grid.load_step)
        capacities = _round_down((real_capacities + slack_at(real_capacities)) / grid.load_step)
    else:
        demand = _round_up(problem.demand / grid.load_step)
        capacities = np.maximum(_round_down(real_capacities / grid.load_step), 1)

        # With one capacity for all, a demand that really fits a vehicle at worst fills it, even if it rounds to more.
        if capacities.min() == capacities.max():
            really_fits = problem.demand <= real_capacities.max()
            demand = np.where(really_fits, np.minimum(demand, capacities.max()), demand)

    divisor = max(int(np.gcd.reduce(demand.astype(np.int64))), 1)
    return demand / divisor, _round_down(capacities / divisor).tolist()


def _round_up(values: Any) -> Floats:
    return np.asarray(np.ceil(values - _NOISE) + 0.0)  # adding 0.0 turns -0.0 into 0.0


def _round_down(values: Any) -> Floats:
    return np.asarray(np.floor(values + _NOISE))
