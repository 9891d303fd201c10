"""The repair step (Section 3.3): can the vehicles drive these structures, and in which order?

This is scheduling on identical parallel machines, with release dates and deadlines. The paper solves it as a VRPTW, and
this module by depth-first search.
"""

import math

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.multi_trip.structures import Structures

_CONFLICT_STEPS = 3000  # for each search that `conflict` makes, since a larger conflict is still a valid one
_WORK_ERROR = 1e-9  # work that passes the time available by no more than this may be a rounding error


class Undecided(Exception):
    """The search used up its steps before it found a schedule or ruled one out."""


def schedule(structures: Structures, vehicles: int, clock: Clock, steps: float = math.inf) -> list[list[int]] | None:
    """Return for each vehicle the indices of its structures in order, or None if there is no schedule.

    Raises `Undecided` after `steps` steps.
    """
    vehicles = min(vehicles, structures.size)
    scheduler = _Scheduler(structures, vehicles, clock, steps)
    by_deadline = np.argsort(structures.latest + structures.duration, kind="stable").tolist()

    with clock.timing("repair"):
        is_found = scheduler.place(by_deadline, placed=0, free_at=[0.0] * vehicles)
    return scheduler.plan if is_found else None


def conflict(structures: Structures, vehicles: int, clock: Clock) -> Structures:
    """Return a small subset of these structures that still cannot be scheduled, for the second rule.

    This is a deletion filter. Each structure in turn, the most flexible first, is left out for good if a short search
    proves that the others still have no schedule.
    """
    kept = np.ones(structures.size, dtype=bool)
    for index in np.argsort(structures.earliest - structures.latest, kind="stable"):
        kept[index] = False
        if _may_have_schedule(structures.where(kept), vehicles, clock):
            kept[index] = True
    return structures.where(kept)


def _may_have_schedule(structures: Structures, vehicles: int, clock: Clock) -> bool:
    """Return False only if a short search proves that the structures have no schedule."""
    try:
        return schedule(structures, vehicles, clock, _CONFLICT_STEPS) is not None
    except Undecided:
        return True


class _Scheduler:
    """A depth-first search for a schedule, which it builds in `plan`.

    Any schedule can be rebuilt by giving its trips, in order of start, to the vehicle that is free first. So the search
    only chooses that vehicle's next trip.
    """

    def __init__(self, structures: Structures, vehicles: int, clock: Clock, steps: float) -> None:
        self._duration = structures.duration.tolist()
        self._earliest = structures.earliest.tolist()
        self._latest = structures.latest.tolist()
        self._clock = clock
        self._steps_left = steps

        # By set of trips placed: the vehicles' free times, sorted, from which the other trips could not be placed.
        self._failures: dict[int, list[list[float]]] = {}
        self.plan: list[list[int]] = [[] for _ in range(vehicles)]

    def place(self, waiting: list[int], placed: int, free_at: list[float]) -> bool:
        """Add the waiting trips to the plan, given when each vehicle is free. Return whether that is possible.

        `waiting` is in the order of the deadlines. `placed` is the set of the other trips, as a bit mask.
        """
        if not waiting:
            return True
        self._count_step()

        # Being free before any trip can start is worth nothing. Leaving that out lets more states compare.
        first_start = min(self._earliest[trip] for trip in waiting)
        state = sorted(max(time, first_start) for time in free_at)
        failures = self._failures.setdefault(placed, [])
        if any(_is_no_later(failure, state) for failure in failures) or self._is_hopeless(waiting, state):
            return False

        vehicle = free_at.index(min(free_at))
        ends = [max(free_at[vehicle], self._earliest[trip]) + self._duration[trip] for trip in waiting]
        first_end = min(ends)

        for trip, end in zip(waiting, ends, strict=True):
            if self._earliest[trip] > first_end:  # another trip could be made first, at no cost
                continue
            others = [other for other in waiting if other != trip]
            then_free_at = free_at.copy()
            then_free_at[vehicle] = end

            self.plan[vehicle].append(trip)
            if self.place(others, placed | 1 << trip, then_free_at):
                return True
            self.plan[vehicle].pop()

        failures.append(state)
        return False

    def _count_step(self) -> None:
        """Raise `Undecided` if the steps are used up, and `OutOfTime` if the time is."""
        self._steps_left -= 1
        if self._steps_left < 0:
            raise Undecided
        self._clock.check()

    def _is_hopeless(self, waiting: list[int], free_at: list[float]) -> bool:
        """Return whether a trip's latest start has passed, or the work due by some deadline cannot fit.

        Here, `free_at` must be sorted.
        """
        work_due = 0.0
        for trip in waiting:
            if self._latest[trip] < free_at[0]:
                return True

            work_due += self._duration[trip]
            deadline = self._latest[trip] + self._duration[trip]
            available = sum(deadline - time for time in free_at if time < deadline)
            if work_due > available + _WORK_ERROR:
                return True
        return False


def _is_no_later(times: list[float], others: list[float]) -> bool:
    return all(time <= other for time, other in zip(times, others, strict=True))
