"""Discretisation: the three ways to round a problem's times and loads to whole steps."""

import math
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from bench_core import Instance, Problem, Unsupported, tolerance_at
from bench_plugins.engines.base.jit import Floats
from bench_plugins.engines.base.preparation.times import with_capped_times
from bench_plugins.engines.base.preparation.tolerances import slack_at
from bench_plugins.engines.base.preparation.units import largest_finite

_NOISE = 1e-9  # 0.3 / 0.1 is 2.9999999999999996 in binary


class Grid(NamedTuple):
    """A discretisation: the steps of time and of load, in the instance's units, and the way to round to them.

    `relaxed` rounds in the vehicle's favour, so its values are lower bounds. `safe` rounds against the vehicle, so its
    routes are feasible. `paper` reproduces the paper's tables, and is neither a relaxation nor a restriction.
    """

    name: Literal["paper", "safe", "relaxed"]
    step: float
    load_step: float


def on_grid(problem: Problem, grid: Grid) -> Problem:
    """Return the problem with its times and loads in whole steps. Its travel times include service.

    Rounding may close a window before it opens. An instance cannot hold such a window, so the customer becomes
    unreachable instead. Raises `Unsupported` for a limit on duration.
    """
    problem = with_capped_times(problem)
    is_closed = np.isinf(problem.travel)
    if any(math.isfinite(kind.max_duration) for kind in problem.vehicle_types):
        raise Unsupported("a flow over times cannot limit the duration of a route")
    depots, size = list(problem.depots), len(problem.demand)
    if np.isfinite(problem.due).any():
        steps, ready, due = {"paper": _paper, "safe": _safe, "relaxed": _relaxed}[grid.name](problem, grid.step)
        # A leg that outlasts every deadline would only lengthen the graph, or overflow its integers.
        steps = np.minimum(steps, largest_finite(due) + 1)
    else:  # time only orders the visits
        steps, ready, due = np.ones((size, size)), np.zeros(size), np.full(size, np.inf)
    ample = ready.max() + steps.max(axis=1).sum()
    steps[is_closed | (due < ready)] = ample + 1
    due = np.maximum(np.minimum(due, ample), ready)
    demand, capacities = _loads(problem, grid)
    fleet = [replace(kind, capacity=own) for kind, own in zip(problem.vehicle_types, capacities, strict=True)]
    instance = Instance(
        distance=np.where(is_closed, 0.0, problem.distance),
        travel=steps,
        demand=demand,
        ready=ready,
        due=due,
        num_depots=len(depots),
        vehicle_types=fleet,
    )
    return Problem(instance, replace(problem.rules, distances="exact", vehicles=problem.vehicles))


def _times(problem: Problem, step: float) -> tuple[Floats, Floats, Floats]:
    """Return the legs (service plus travel), ready times and due dates in steps, not yet rounded."""
    origin = min(problem.ready.min(), 0)
    return (
        (problem.service[:, None] + problem.travel) / step,
        (problem.ready - origin) / step,
        (problem.due - origin) / step,
    )


def _paper(problem: Problem, step: float) -> tuple[Floats, Floats, Floats]:
    """Return the legs, ready times and due dates all rounded up, with a depot that never closes."""
    steps, ready, due = map(_up, _times(problem, step))
    due[list(problem.depots)] = np.inf
    return steps, ready, due


def _relaxed(problem: Problem, step: float) -> tuple[Floats, Floats, Floats]:
    """Return the legs, ready times and due dates all rounded down, so that every real route stays feasible."""
    legs, ready, due = _times(problem, step)
    # What the checker allows, and what `_down` may add up to.
    late = tolerance_at(problem.due) / step + _NOISE * len(due)
    return _down(legs), _down(ready), _down(due + late)


def _safe(problem: Problem, step: float) -> tuple[Floats, Floats, Floats]:
    """Return the legs and ready times rounded up, and the due dates down, so that routes are really feasible.

    Each customer's grid is shifted to pass through its earliest start, so no window falls between two points.
    """
    legs, ready, due = _times(problem, step)
    depots = sorted({kind.depot for kind in problem.vehicle_types})
    earliest = np.maximum(ready, np.minimum((ready[depots, None] + legs[depots]).min(axis=0), due))
    earliest[depots] = ready[depots]
    shift = earliest - _down(earliest)
    steps, last = _up(shift[:, None] + legs - shift), _down(due - shift)
    for depot in depots:  # the way home need not end on the grid
        if np.isfinite(due[depot]):
            steps[:, depot] = last[depot] - np.minimum(_down(due[depot] - legs[:, depot] - shift), last[depot])
    return np.maximum(steps, 0), _up(ready - shift), last


def _loads(problem: Problem, grid: Grid) -> tuple[Floats, list[float]]:
    """Return the demands and capacities in whole steps, divided by the demands' greatest common divisor.

    Demands round down on the relaxed grid, and up on the others.
    """
    capacities = np.array([kind.capacity for kind in problem.vehicle_types])
    if grid.name == "relaxed":
        demand, room = (
            _down(problem.demand / grid.load_step),
            _down((capacities + slack_at(capacities)) / grid.load_step),
        )
    else:
        demand, room = _up(problem.demand / grid.load_step), _down(capacities / grid.load_step)
        room = np.maximum(room, 1)
        # A demand that fits a vehicle fills it at the worst, even if it would round to more.
        for capacity, own in zip(capacities, room, strict=True):
            is_alone = (problem.demand <= capacity) & (demand > own) & (own == room.max() == room.min())
            demand = np.where(is_alone, own, demand)
    common = max(int(np.gcd.reduce(demand.astype(np.int64))), 1)
    return demand / common, _down(room / common).tolist()


def _up(values: Any) -> Floats:
    return np.asarray(np.ceil(values - _NOISE) + 0.0)


def _down(values: Any) -> Floats:
    return np.asarray(np.floor(values + _NOISE))
