"""Placement chooses each task's cores, so that no two tasks share one while another is idle.

A task that is held to its cores is beyond the help of the system's scheduler, so this does the scheduler's job.
Seats tell where other commands' tasks are. The measured load tells of the rest, such as another container.

A core here is a logical one. Its siblings are the other hyperthreads of the same physical core.
"""

import itertools
import math
import random
import time
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from bench_core.runner import hardware, seats
from bench_core.runner.seats import Claim, Seat

REVIEW_PERIOD = 0.25
"""Seconds between two looks for better cores. The load is counted in ticks of 10 ms, so less would be noise."""

# Seconds for which a core that has come free is left to others: to a task that shares one and will move at its
# next review, or to the command that had it and is loading its next instance.
_COURTESY_SECONDS = 4 * REVIEW_PERIOD

_IDLE_BELOW = 0.25  # of a core's time
_DISTURBED_ABOVE = 0.3  # of a core's time; a rival on the same core takes 0.5
_CHANCE_TO_DODGE = 0.5  # two rivals that always moved would follow each other for ever


class _Crowding(NamedTuple):
    """A core's sort key for a new task, which takes the least.

    Seats count before the load, since the system may move other load away. Of two busy cores, the one that our last
    task has left comes first: its load was that task's.
    """

    tasks: int
    tasks_on_siblings: int
    is_busy: bool
    is_not_vacated: bool
    core: int


class _MoveCost(NamedTuple):
    """A core's sort key as the target of a move. The load counts before the siblings: only an idle core is worth it."""

    tasks: int
    is_busy: bool
    tasks_on_siblings: int
    core: int


class Placement:
    """A placement chooses the cores of one fork server's tasks among those `allowed`. It knows tasks by their tickets.

    With no core allowed, as where tasks cannot be confined, every task has room and is given no core.
    """

    def __init__(self, allowed: Iterable[int]) -> None:
        self._physical = {core: hardware.physical_core(core) for core in sorted(allowed)}
        self._claims: dict[int, list[Claim]] = {}  # by ticket
        self._vacated: frozenset[int] = frozenset()  # the cores of the task that ended last

        # The seats of all commands, as last seen.
        self._taken: set[Seat] = set()
        self._tasks_on_core: Counter[int] = Counter()
        self._tasks_on_physical: Counter[str] = Counter()

        self._meter = hardware.LoadMeter()
        self._load: dict[int, float] = {}
        self._full_at = -math.inf  # when there was last no room, by time.monotonic()
        self._tasks_when_full = 0  # how many tasks of ours ran then
        self._random = random.SystemRandom()  # a plugin's seed must not make two commands dodge in step

    def has_room(self, threads: int) -> bool:
        """Return whether a further task should start now, or rather wait for other commands' tasks to end.

        There is always room for one task, on shared cores if need be, so no command can block another.
        """
        if not self._claims or not self._physical:
            return True

        self._survey()
        if self._note_if_full(threads):
            return False

        # A core that one of our own tasks has left is ours at once, unless some task that shares a core needs it.
        is_replacement = len(self._claims) < self._tasks_when_full
        is_any_shared = any(self._tasks_on_core[core] > 1 for core in self._physical)
        if is_replacement and not is_any_shared:
            return True
        return time.monotonic() - self._full_at > _COURTESY_SECONDS

    def place(self, ticket: int, threads: int) -> frozenset[int]:
        """Claim the least crowded cores for a task, and return them."""
        self._survey()
        if not self._load and self.is_review_due():
            self._load = self._meter.read()

        claims: list[Claim] = []
        self._claims[ticket] = claims
        while len(claims) < min(threads, len(self._physical)):
            candidates = self._physical.keys() - self.cores_of(ticket)
            claim = self._claim(min(candidates, key=self._crowding))
            if claim is not None:
                claims.append(claim)
        return self.cores_of(ticket)

    def cores_of(self, ticket: int) -> frozenset[int]:
        """Return the cores on which a task now has its seats."""
        return frozenset(claim.seat.core for claim in self._claims[ticket])

    def release(self, ticket: int) -> None:
        """Free the cores of a task that has ended."""
        self._vacated = self.cores_of(ticket)
        for claim in self._claims.pop(ticket):
            claim.release()

    def close(self) -> None:
        """Free the cores of every task."""
        for ticket in list(self._claims):
            self.release(ticket)

    def is_review_due(self) -> bool:
        """Return whether there are cores to choose from, and the load was last read at least `REVIEW_PERIOD` ago."""
        return bool(self._physical) and time.monotonic() - self._meter.read_at >= REVIEW_PERIOD

    def review(self, usage: Mapping[int, float]) -> None:
        """Give tasks better cores, where there are any. `cores_of` then returns the new ones.

        `usage` is the number of cores that each task kept busy since the last review, where that is known.
        """
        self._load = self._meter.read()
        self._survey()
        self._note_if_full(threads=1)

        ranking = sorted(self._physical, key=self._move_cost)
        for ticket, claims in self._claims.items():
            cores = self.cores_of(ticket)
            target = next((core for core in ranking if core not in cores), None)
            if target is None:
                continue

            # While a task's own usage is unknown, none of the load is blamed on others.
            load = sum(self._load.get(core, 0.0) for core in cores)
            others_load = load - usage.get(ticket, math.inf)

            worst = max(claims, key=lambda claim: self._crowding(claim.seat.core))
            if self._is_better(target, worst.seat.core, others_load):
                self._move(claims, worst, target)
                ranking.sort(key=self._move_cost)

    def _is_better(self, target: int, source: int, others_load: float) -> bool:
        """Return whether a task should move from the source core to the target.

        A core with fewer other tasks is always better. With equally many, an idle target is better if its siblings run
        fewer tasks, or if processes without a seat disturb the task. `others_load` is the load that they cause.
        """
        rivals = self._tasks_on_core[source] - 1
        if self._tasks_on_core[target] != rivals:
            return self._tasks_on_core[target] < rivals
        if self._is_busy(target):
            return False

        is_sibling = self._physical[target] == self._physical[source]
        if not is_sibling and self._tasks_on_siblings(target) < self._tasks_on_siblings(source):
            return True

        is_disturbed = others_load > _DISTURBED_ABOVE
        return is_disturbed and self._random.random() < _CHANCE_TO_DODGE

    def _move(self, claims: list[Claim], old: Claim, target: int) -> None:
        """Replace a claim by one on the target, unless another command gets there first."""
        new = self._claim(target)
        if new is None:
            return

        claims[claims.index(old)] = new
        old.release()
        self._load[target] = 1.0  # so that no other task of this review takes the target for idle
        self._set_taken(self._taken - {old.seat})

    def _crowding(self, core: int) -> _Crowding:
        return _Crowding(
            tasks=self._tasks_on_core[core],
            tasks_on_siblings=self._tasks_on_siblings(core),
            is_busy=self._is_busy(core),
            is_not_vacated=core not in self._vacated,
            core=core,
        )

    def _move_cost(self, core: int) -> _MoveCost:
        return _MoveCost(
            tasks=self._tasks_on_core[core],
            is_busy=self._is_busy(core),
            tasks_on_siblings=self._tasks_on_siblings(core),
            core=core,
        )

    def _tasks_on_siblings(self, core: int) -> int:
        return self._tasks_on_physical[self._physical[core]] - self._tasks_on_core[core]

    def _is_busy(self, core: int) -> bool:
        return self._load.get(core, 0.0) >= _IDLE_BELOW

    def _note_if_full(self, threads: int) -> bool:
        """Return whether fewer than `threads` cores are free, and remember when that last was."""
        free_cores = [core for core in self._physical if self._tasks_on_core[core] == 0]
        is_full = len(free_cores) < threads
        if is_full:
            self._full_at = time.monotonic()
            self._tasks_when_full = len(self._claims)
        return is_full

    def _claim(self, core: int) -> Claim | None:
        """Try for the core's first free seat. It counts as taken afterwards, by us or by whoever was faster."""
        numbered = (Seat(core, number) for number in itertools.count())
        seat = next(seat for seat in numbered if seat not in self._taken)
        self._set_taken(self._taken | {seat})
        return seats.claim(seat)

    def _survey(self) -> None:
        """Look up which seats are taken. Ours are added, since a sandbox may hide them from the system's list."""
        ours = {claim.seat for claims in self._claims.values() for claim in claims}
        self._set_taken(seats.taken_seats() | ours)

    def _set_taken(self, taken: set[Seat]) -> None:
        """Note these seats as the taken ones, and count the tasks on each core and on each physical core."""
        self._taken = taken
        self._tasks_on_core = Counter(seat.core for seat in taken)
        on_allowed_cores = [seat for seat in taken if seat.core in self._physical]
        self._tasks_on_physical = Counter(self._physical[seat.core] for seat in on_allowed_cores)
