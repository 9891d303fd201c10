"""The repair step (Section 3.3): can the vehicles drive these structures, and in which order?"""

import math

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.multi_trip.structures import Structures

_STEPS = 3000


class Undecided(Exception):
    """The search used up its steps."""


def schedule(structures: Structures, vehicles: int, clock: Clock, steps: float = math.inf) -> list[list[int]] | None:
    """For each vehicle, the places of its structures in order; None if there is no such schedule.

    Any schedule can be rebuilt by giving its trips, in order of start, to the vehicle that is free first.
    """
    duration, earliest, latest = (values.tolist() for values in structures[1:])
    by_end = np.argsort(structures.latest + structures.duration, kind="stable").tolist()
    failed: dict[int, list[list[float]]] = {}
    plan: list[list[int]] = [[] for _ in range(min(vehicles, structures.size))]

    def is_hopeless(waiting: list[int], free: list[float]) -> bool:
        work = 0.0
        for own in waiting:
            work, end = work + duration[own], latest[own] + duration[own]
            if latest[own] < free[0] or work > sum(end - time for time in free if time < end) + 1e-9:
                return True
        return False

    def extend(waiting: list[int], key: int, free: list[float]) -> bool:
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
    """Of structures that cannot all be driven, as few as a short search shows still cannot."""
    kept = np.ones(structures.size, dtype=bool)
    for index in np.argsort(structures.earliest - structures.latest, kind="stable"):
        kept[index] = False
        try:
            kept[index] = schedule(structures.take(np.flatnonzero(kept)), vehicles, clock, _STEPS) is not None
        except Undecided:
            kept[index] = True
    return structures.take(np.flatnonzero(kept))
