"""A certificate may ask for huge times to be capped, since a sum with a time of 1e20 in it loses every real one.

Shorter legs and fewer limits only relax a problem. So whatever the caps are, what holds under them holds without.
"""

import math
from dataclasses import replace

import numpy as np

from bench_core.certificates.claim import Claim, Flags, Rejected, is_number
from bench_core.model.numbers import exceeds
from bench_core.model.problem import Problem

_CAPS = ("longest_leg", "longest_limit")


def under_its_caps(claim: Claim) -> Claim:
    """Return the claim about the relaxed problem; the claim itself if its certificate names no caps."""
    if not any(name in claim.facts for name in _CAPS):
        return claim
    for name in _CAPS:
        if not is_number(claim.facts.get(name)) or claim.facts[name] < 0:
            raise Rejected(f"'{name}' must be a finite number that is not negative")

    problem = claim.problem
    longest_leg, longest_limit = (claim.facts[name] for name in _CAPS)
    travel = np.where(_on_no_route(problem), math.inf, np.minimum(problem.travel, longest_leg))
    due = np.where(problem.due - problem.ready.min() > longest_limit, math.inf, problem.due)
    fleet = tuple(
        replace(kind, max_duration=math.inf) if kind.max_duration > longest_limit else kind
        for kind in problem.instance.vehicle_types
    )
    instance = replace(problem.instance, distance=problem.distance, travel=travel, due=due, vehicle_types=fleet)
    return replace(claim, problem=Problem(instance, replace(problem.rules, distances="exact")))


def _on_no_route(problem: Problem) -> Flags:
    """Return the arcs that are infinite, or that break a limit even between the shortest legs before and after."""
    depots = list(problem.depots)
    legs = np.where(np.eye(len(problem.demand), dtype=bool), math.inf, problem.service[:, None] + problem.travel)
    before = legs.min(axis=0)
    after = legs.min(axis=1)
    before[depots] = after[depots] = 0.0

    start = np.maximum(problem.ready, problem.ready.min() + before)
    arrival = start[:, None] + legs
    is_late = exceeds(arrival, problem.due) | exceeds(arrival + after, problem.due[depots].max())
    is_too_long = exceeds(before[:, None] + legs + after, max(kind.max_duration for kind in problem.vehicle_types))
    return np.asarray(np.isinf(legs) | is_late | is_too_long)
