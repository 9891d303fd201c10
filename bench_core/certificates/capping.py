"""A certificate may ask for huge times to be capped, since a sum with a time of 1e20 in it loses every real one.

Shorter legs and fewer limits only relax a problem. So whatever the caps are, what holds under them holds without.
"""

import math
from dataclasses import replace

import numpy as np

from bench_core.certificates.claim import Claim, Flags, Rejected, is_number
from bench_core.certificates.timing import direct_legs
from bench_core.model.numbers import exceeds
from bench_core.model.problem import Problem


def under_its_caps(claim: Claim) -> Claim:
    """Return the claim about the relaxed problem, or the claim itself if its certificate names no caps.

    Travel times are cut to `longest_leg`. Due dates and limits on duration beyond `longest_limit` are dropped.
    """
    if "longest_leg" not in claim.facts and "longest_limit" not in claim.facts:
        return claim
    longest_leg = _cap(claim, "longest_leg")
    longest_limit = _cap(claim, "longest_limit")

    problem = claim.problem
    travel = np.where(_unusable_arcs(problem), math.inf, np.minimum(problem.travel, longest_leg))
    due = np.where(problem.due - problem.ready.min() > longest_limit, math.inf, problem.due)
    fleet = []
    for vehicle in problem.instance.vehicle_types:
        if vehicle.max_duration > longest_limit:
            vehicle = replace(vehicle, max_duration=math.inf)
        fleet.append(vehicle)

    instance = replace(problem.instance, distance=problem.distance, travel=travel, due=due, vehicle_types=tuple(fleet))
    rules = replace(problem.rules, distances="exact")  # the matrices are rounded already
    return replace(claim, problem=Problem(instance, rules))


def _cap(claim: Claim, name: str) -> float:
    """Return the cap of that name, or raise `Rejected`."""
    if not is_number(claim.facts.get(name)) or claim.facts[name] < 0:
        raise Rejected(f"'{name}' must be a finite number that is not negative")
    return float(claim.facts[name])


def _unusable_arcs(problem: Problem) -> Flags:
    """Return the arcs that are infinite, or that break a limit even between the shortest legs before and after.

    No route has such an arc, so it is forbidden and not capped.
    """
    depots = list(problem.depots)
    legs = direct_legs(problem)
    np.fill_diagonal(legs, math.inf)

    shortest_in = legs.min(axis=0)
    shortest_out = legs.min(axis=1)
    shortest_in[depots] = 0.0
    shortest_out[depots] = 0.0

    start = np.maximum(problem.ready, problem.ready.min() + shortest_in)
    arrival = start[:, None] + legs
    misses_due_date = exceeds(arrival, problem.due)
    misses_closing = exceeds(arrival + shortest_out, problem.due[depots].max())

    longest_duration = max(vehicle.max_duration for vehicle in problem.vehicle_types)
    is_too_long = exceeds(shortest_in[:, None] + legs + shortest_out, longest_duration)
    return np.asarray(np.isinf(legs) | misses_due_date | misses_closing | is_too_long)
