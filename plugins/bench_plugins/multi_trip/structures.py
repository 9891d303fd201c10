"""Phase 1 (Section 3.1): enumerating the structures by a labelling algorithm.

A structure is an order of customers that can be one trip. It is listed unless another order of the same customers
dominates it.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.bits import Bits, bit, hashed
from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.jit import Flags, Floats, Ints, inner_kernel, tight_kernel
from bench_plugins.engines.base.routes import Routes, routes_in, traced
from bench_plugins.multi_trip.day import Day

_SLICE = 20_000  # labels extended between two looks at the clock
_FIRST_ROOM = 2**16  # labels; if they run out, the enumeration starts again with more


class TooManyStructures(Exception):
    """The labels of the enumeration will not fit in memory."""

    pass


class Structures(NamedTuple):
    """Many structures, each with its minimal duration and the time window of its start.

    A trip starts loading between `earliest` and `latest`, and is back at the depot `duration` later.
    """

    routes: Routes
    duration: Floats
    earliest: Floats
    latest: Floats

    @property
    def size(self) -> int:
        """Return the number of structures."""
        return len(self.duration)

    def take(self, indices: Ints) -> "Structures":
        """Return the structures at these indices, in that order."""
        return Structures(
            self.routes.take(indices), self.duration[indices], self.earliest[indices], self.latest[indices]
        )

    def followed_by(self, others: "Structures") -> "Structures":
        """Return these structures and then the others, as one collection."""
        duration, earliest, latest = (np.concatenate(pair) for pair in zip(self[1:], others[1:], strict=True))
        return Structures(self.routes.followed_by(others.routes), duration, earliest, latest)


class _Labels(NamedTuple):
    """The labels of Definition 3.3, each a path from the depot. Label 0 is the empty path.

    A path that leaves the depot at t, no later than `leave`, starts its last service at max(t + duration, time).
    """

    node: Ints  # where the path ends; back at the depot, it is a structure
    parent: Ints  # the label that it extends
    cost: Floats
    duration: Floats
    time: Floats
    leave: Floats
    load: Floats
    loading: Floats  # the time to load for its customers, which comes before the departure
    visited: Bits
    is_dominated: Flags
    table: Ints  # a hash table of the labels, by node and set of customers, with open addressing; 0 is free


def list_structures(day: Day, clock: Clock, memory: float) -> Structures:
    """Return every feasible structure that is not dominated.

    Raises `TooManyStructures` as soon as the labels' growth shows that they will not fit in `memory` bytes.
    """
    words, room = -(-day.trips.size // 64), _FIRST_ROOM
    most = int(memory / (8 * (13 + words)))
    with clock.timing("enumeration"):
        while (count := _extend_all(day, labels := _new_labels(min(room, most), words, day.horizon), clock, most)) < 0:
            if room >= most:
                raise TooManyStructures(f"more than {most:,} partial trips")
            room *= 16
    ends = np.flatnonzero((labels.node[:count] == 0) & ~labels.is_dominated[:count])[1:]
    duration, loading = labels.duration[ends] + labels.loading[ends], labels.loading[ends]
    latest = labels.leave[ends] - loading
    earliest = np.clip(labels.time[ends] - duration, 0, latest)
    return Structures(routes_in(traced(labels.node, labels.parent, ends)), duration, earliest, latest)


def _extend_all(day: Day, labels: _Labels, clock: Clock, most: int) -> int:
    """Extend the paths of each length in turn. Return the number of labels, or -1 if there is no room."""
    begin, end, count = 0, 1, 1
    while begin < end:
        for first in range(begin, end, _SLICE):
            clock.check()
            if (count := _extend(day, labels, first, last := min(first + _SLICE, end), count)) < 0:
                return -1
            if (expected := end + (count - end) * (end - begin) // (last - begin)) > 3 * most:
                raise TooManyStructures(f"about {expected:,} partial trips or more")
        begin, end = end, count
    return count


def _new_labels(room: int, words: int, horizon: float) -> _Labels:
    """Return room for so many labels, with the empty path in place."""
    (node, parent), (cost, duration, time, leave, load, loading) = (
        np.zeros((2, room), dtype=np.int64),
        np.zeros((6, room)),
    )
    visited, table = np.zeros((room, words), dtype=np.uint64), np.zeros(2 << (room - 1).bit_length(), dtype=np.int64)
    leave[0] = horizon
    return _Labels(node, parent, cost, duration, time, leave, load, loading, visited, np.zeros(room, dtype=bool), table)


@tight_kernel
def _extend(day: Day, labels: _Labels, first: int, last: int, count: int) -> int:
    """Extend the labels from `first` to before `last` to every node that they can reach.

    `count` labels exist so far. Return their new number, or -1 if there is no room.
    """
    trips = day.trips
    for own in range(first, last):
        tail = labels.node[own]
        if labels.is_dominated[own] or (own and not tail):
            continue
        for head in range(own == 0, len(trips.demand)):
            leg = trips.leg[tail, head]
            time = max(labels.time[own] + leg, trips.ready[head])
            leave = min(labels.leave[own], trips.due[head] - labels.duration[own] - leg)
            duration = max(labels.duration[own] + leg, time - leave)
            load, loading = labels.load[own] + trips.demand[head], labels.loading[own] + day.loading[head]
            if (head and duration > day.ride) or time > trips.due[head] or leave < loading or load > trips.capacity:
                continue
            if labels.visited[own, head >> 6] & bit(head):
                continue
            if count == len(labels.node):
                return -1
            for word in range(labels.visited.shape[1]):
                labels.visited[count, word] = labels.visited[own, word]
            labels.visited[count, head >> 6] |= bit(head)
            labels.node[count], labels.parent[count] = head, own
            labels.cost[count], labels.duration[count] = labels.cost[own] + trips.cost[tail, head], duration
            labels.time[count], labels.leave[count], labels.load[count], labels.loading[count] = (
                time,
                leave,
                load,
                loading,
            )
            count += _enter(labels, count)
    return count


@inner_kernel
def _enter(labels: _Labels, own: int) -> bool:
    """Add a label to the table unless it is dominated, and mark those that it dominates. Return True if added."""
    words, mask = labels.visited.shape[1], len(labels.table) - 1
    slot = hashed(labels.visited[own], words, labels.node[own]) & mask
    while labels.table[slot]:
        other = labels.table[slot]
        is_same = labels.node[other] == labels.node[own]
        for word in range(words):
            is_same &= labels.visited[other, word] == labels.visited[own, word]
        if is_same and _dominates(labels, other, own):
            return False
        labels.is_dominated[other] |= is_same and _dominates(labels, own, other)
        slot = (slot + 1) & mask
    labels.table[slot] = own
    return True


@inner_kernel
def _dominates(labels: _Labels, one: int, other: int) -> bool:
    """Return whether `one` dominates `other`, which has the same node and customers (Definition 3.4).

    It must cost no more, last no longer, and be able to run whenever the other can.
    """
    return bool(
        labels.cost[one] <= labels.cost[other] + 1e-10
        and labels.duration[one] <= labels.duration[other] + 1e-10
        and labels.time[one] <= labels.time[other] + 1e-10
        and labels.leave[one] >= labels.leave[other] - 1e-10
    )
