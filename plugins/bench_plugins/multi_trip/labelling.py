"""The kernel of Phase 1 (Section 3.1): labels, their extension, and dominance.

Unlike in pricing for the VRPTW, a label can dominate only one that has visited the same customers. So labels are kept
in a hash table, by node and set of customers.
"""

import math
from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.bits import Bits, bit, hashed
from bench_plugins.engines.base.jit import Flags, Floats, Ints, inner_kernel, tight_kernel
from bench_plugins.engines.base.routing import DEPOT
from bench_plugins.multi_trip.day import Day

EMPTY_PATH = 0  # the first label
NO_ROOM = -1  # in place of a number of labels

_FREE = 0  # a slot of the hash table, which never holds the empty path
_TIE = 1e-10  # costs or times this close count as equal, since two orders add up with different rounding
_WORDS_PER_LABEL = 13  # besides its bit set: eight fields, a flag, and up to four slots of the hash table


class Labels(NamedTuple):
    """The labels of Definition 3.3, each a path from the depot.

    A path that leaves the depot at t, no later than `latest_departure`, starts its last service at
    max(t + duration, earliest_service).
    """

    node: Ints  # where the path ends; back at the depot, it is a structure
    parent: Ints  # the label that it extends
    cost: Floats
    duration: Floats  # the least time from the departure to the start of the last service
    earliest_service: Floats
    latest_departure: Floats
    load: Floats
    loading: Floats  # the time to load for its customers, which comes before the departure
    visited: Bits
    is_dominated: Flags
    table: Ints  # the hash table, with open addressing


class _Resources(NamedTuple):
    """The times and the load of one label, with the meanings that they have in `Labels`."""

    duration: float
    earliest_service: float
    latest_departure: float
    load: float
    loading: float


def label_bytes(day: Day) -> int:
    """Return the most memory that one label takes."""
    return 8 * (_WORDS_PER_LABEL + _words(day))


def new_labels(day: Day, room: int) -> Labels:
    """Return room for so many labels, with the empty path in place."""
    slots = 2 << (room - 1).bit_length()  # a power of 2, so that a mask picks one; at least half of them stay free
    labels = Labels(
        node=np.zeros(room, dtype=np.int64),
        parent=np.zeros(room, dtype=np.int64),
        cost=np.zeros(room),
        duration=np.zeros(room),
        earliest_service=np.zeros(room),
        latest_departure=np.zeros(room),
        load=np.zeros(room),
        loading=np.zeros(room),
        visited=np.zeros((room, _words(day)), dtype=np.uint64),
        is_dominated=np.zeros(room, dtype=bool),
        table=np.zeros(slots, dtype=np.int64),
    )
    labels.latest_departure[EMPTY_PATH] = day.horizon
    return labels


def _words(day: Day) -> int:
    """Return the length of a bit set of nodes."""
    return math.ceil(day.trips.size / 64)


@tight_kernel
def extend_labels(day: Day, labels: Labels, begin: int, end: int, count: int) -> int:
    """Extend the labels from `begin` to before `end` to every node that they can reach.

    `count` labels exist so far. Return their new number, or `NO_ROOM`.
    """
    for label in range(begin, end):
        is_structure = label != EMPTY_PATH and labels.node[label] == DEPOT
        if is_structure or labels.is_dominated[label]:
            continue

        first_head = DEPOT + 1 if label == EMPTY_PATH else DEPOT  # a trip has at least one customer
        for head in range(first_head, len(day.trips.demand)):
            resources = _resources_at(day, labels, label, head)
            if not _is_feasible(day, resources, head) or labels.visited[label, head >> 6] & bit(head):
                continue
            if count == len(labels.node):
                return NO_ROOM

            _write(day, labels, count, label, head, resources)
            if _insert_unless_dominated(labels, count):
                count += 1
    return count


@inner_kernel
def _resources_at(day: Day, labels: Labels, label: int, head: int) -> _Resources:
    """Return the resources of a label's path after one more arc, to `head`.

    The duration is the least possible: it includes only the waiting that even the latest departure cannot avoid.
    """
    trips = day.trips
    leg = trips.leg[labels.node[label], head]
    earliest_service = max(labels.earliest_service[label] + leg, trips.ready[head])
    latest_departure = min(labels.latest_departure[label], trips.due[head] - labels.duration[label] - leg)
    duration = max(labels.duration[label] + leg, earliest_service - latest_departure)

    load = labels.load[label] + trips.demand[head]
    loading = labels.loading[label] + day.loading[head]
    return _Resources(duration, earliest_service, latest_departure, load, loading)


@inner_kernel
def _is_feasible(day: Day, resources: _Resources, node: int) -> bool:
    """Return whether a path may end at this node with these resources. The way back to the depot is not in the ride."""
    if node != DEPOT and resources.duration > day.longest_ride:
        return False
    if resources.earliest_service > day.trips.due[node]:
        return False
    if resources.latest_departure < resources.loading:
        return False
    return resources.load <= day.trips.capacity


@inner_kernel
def _write(day: Day, labels: Labels, label: int, parent: int, head: int, resources: _Resources) -> None:
    """Make `label` the extension of `parent` to `head`."""
    labels.node[label] = head
    labels.parent[label] = parent
    labels.cost[label] = labels.cost[parent] + day.trips.cost[labels.node[parent], head]
    labels.duration[label] = resources.duration
    labels.earliest_service[label] = resources.earliest_service
    labels.latest_departure[label] = resources.latest_departure
    labels.load[label] = resources.load
    labels.loading[label] = resources.loading

    for word in range(labels.visited.shape[1]):
        labels.visited[label, word] = labels.visited[parent, word]
    labels.visited[label, head >> 6] |= bit(head)


@inner_kernel
def _insert_unless_dominated(labels: Labels, label: int) -> bool:
    """Add a label to the table unless it is dominated, and mark those that it dominates. Return True if added."""
    mask = len(labels.table) - 1
    slot = hashed(labels.visited[label], labels.visited.shape[1], labels.node[label]) & mask
    while labels.table[slot] != _FREE:
        other = labels.table[slot]
        if _are_comparable(labels, label, other):
            if _dominates(labels, other, label):
                return False
            if _dominates(labels, label, other):
                labels.is_dominated[other] = True
        slot = (slot + 1) & mask

    labels.table[slot] = label
    return True


@inner_kernel
def _are_comparable(labels: Labels, one: int, other: int) -> bool:
    """Return whether two labels end at the same node and have visited the same customers."""
    is_same = labels.node[one] == labels.node[other]
    for word in range(labels.visited.shape[1]):
        is_same &= labels.visited[one, word] == labels.visited[other, word]
    return bool(is_same)


@inner_kernel
def _dominates(labels: Labels, one: int, other: int) -> bool:
    """Return whether `one` dominates `other`, which has the same node and customers (Definition 3.4).

    It must cost no more, last no longer, and be able to run whenever the other can.
    """
    return bool(
        labels.cost[one] <= labels.cost[other] + _TIE
        and labels.duration[one] <= labels.duration[other] + _TIE
        and labels.earliest_service[one] <= labels.earliest_service[other] + _TIE
        and labels.latest_departure[one] >= labels.latest_departure[other] - _TIE
    )
