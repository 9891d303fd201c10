"""The repair step (Section 3.3): can the vehicles drive these structures, and in which order?

This is scheduling on identical parallel machines, with release dates and deadlines.
"""

import math

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.multi_trip.structures import Structures

_STEPS = 3000  # for each search that `conflict` makes


class Undecided(Exception):
    """The search used up its steps before it found a schedule or ruled one out."""


def schedule(structures: Structures, vehicles: int, clock: Clock, steps: float = math.inf) -> list[list[int]] | None:
    """Return for each vehicle the indices of its structures in order, or None if there is no schedule.

    Any schedule can be rebuilt by giving its trips, in order of start, to the vehicle that is free first. So the
    depth-first search only chooses that vehicle's next trip. Raises `Undecided` after `steps` steps.
    """
    duration, earliest, latest = (values.tolist() for values in structures[1:])
    by_end = np.argsort(structures.latest + structures.duration, kind="stable").tolist()
    # By set of structures placed, as a bit mask: the vehicles' free times from which the rest could not be placed.
    failed: dict[int, list[list[float]]] = {}
    plan: list[list[int]] = [[] for _ in range(min(vehicles, structures.size))]

    def is_hopeless(waiting: list[int], free: list[float]) -> bool:
        """Return whether a trip's latest start has passed, or the work due by some deadline cannot fit."""
        work = 0.0
        for own in waiting:
            work, end = work + duration[own], latest[own] + duration[own]
            if latest[own] < free[0] or work > sum(end - time for time in free if time < end) + 1e-9:
                return True
        return False

    def extend(waiting: list[int], key: int, free: list[float]) -> bool:
        """Return whether the waiting trips can be placed, given when each vehicle is free. If so, they are."""
        nonlocal steps
        if not waiting:
            return True
        if (steps := steps - 1) < 0:
            raise Undecided
        clock.check()
        opens = min(earliest[own] for own in waiting)
        times, others = sorted(max(time, opens) for time in free), failed.setdefault(key, [])
        if any(all(a <= b for a, b in zip(other, times, strict=True)) for other in others) or is_hopeless(
            waiting, times
        ):
            return False
        vehicle = free.index(min(free))
        ends = [max(free[vehicle], earliest[own]) + duration[own] for own in waiting]
        for own, end in zip(waiting, ends, strict=True):
            if earliest[own] <= min(ends):  # else another trip could be made first, at no cost
                plan[vehicle].append(own)
                later = [end if index == vehicle else time for index, time in enumerate(free)]
                if extend([other for other in waiting if other != own], key | 1 << own, later):
                    return True
                plan[vehicle].pop()
        others.append(times)
        return False

    with clock.timing("repair"):
        return plan if extend(by_end, 0, [0.0] * len(plan)) else None


def conflict(structures: Structures, vehicles: int, clock: Clock) -> Structures:
    """Return a small subset of these structures that still cannot be scheduled, for the second rule.

    This is a deletion filter. Each structure in turn, the most flexible first, is left out for good if a short search
    proves that the others still have no schedule.
    """
    kept = np.ones(structures.size, dtype=bool)
    for index in np.argsort(structures.earliest - structures.latest, kind="stable"):
        kept[index] = False
        try:
            kept[index] = schedule(structures.take(np.flatnonzero(kept)), vehicles, clock, _STEPS) is not None
        except Undecided:
            kept[index] = True
    return structures.take(np.flatnonzero(kept))
