"""Phase 1 (Section 3.1): enumerating the structures by a labelling algorithm.

A structure is an order of customers that can be one trip (Definition 3.1). It is listed unless another order of the
same customers dominates it.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.jit import Flags, Floats, Ints
from bench_plugins.engines.base.routes import Routes, routes_in, traced
from bench_plugins.engines.base.routing import DEPOT
from bench_plugins.multi_trip.day import Day
from bench_plugins.multi_trip.labelling import EMPTY_PATH, NO_ROOM, Labels, extend_labels, label_bytes, new_labels

_BATCH = 20_000  # labels extended between two looks at the clock

# If the room for labels runs out, the enumeration starts again with more.
_FIRST_ROOM = 2**16
_ROOM_GROWTH = 16

_FORECAST_MARGIN = 3  # a forecast of the labels is rough, so it must pass the limit this many times over to count


class TooManyStructures(Exception):
    """The labels of the enumeration will not fit in memory."""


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
        """The number of structures."""
        return len(self.duration)

    def serves_any(self, customers: list[int]) -> Flags:
        """Return for each structure whether it serves any of these customers."""
        return self.routes.has_any(np.isin(self.routes.nodes, customers))

    def take(self, indices: Ints) -> "Structures":
        """Return the structures at these indices, in that order."""
        return Structures(
            routes=self.routes.take(indices),
            duration=self.duration[indices],
            earliest=self.earliest[indices],
            latest=self.latest[indices],
        )

    def where(self, kept: Flags) -> "Structures":
        """Return the structures that are marked, in their order."""
        return self.take(np.flatnonzero(kept))

    def followed_by(self, others: "Structures") -> "Structures":
        """Return these structures and then the others, as one collection."""
        return Structures(
            routes=self.routes.followed_by(others.routes),
            duration=np.concatenate([self.duration, others.duration]),
            earliest=np.concatenate([self.earliest, others.earliest]),
            latest=np.concatenate([self.latest, others.latest]),
        )


def list_structures(day: Day, clock: Clock, memory: float) -> Structures:
    """Return every feasible structure that is not dominated.

    Raises `TooManyStructures` as soon as the labels' growth shows that they will not fit in `memory` bytes.
    """
    most_labels = int(memory / label_bytes(day))
    room = _FIRST_ROOM

    with clock.timing("enumeration"):
        while True:
            labels = new_labels(day, min(room, most_labels))
            count = _extend_all(day, labels, clock, most_labels)
            if count != NO_ROOM:
                break
            if room >= most_labels:
                raise TooManyStructures(f"more than {most_labels:,} partial trips")
            room *= _ROOM_GROWTH

    return _structures_in(labels, count)


def _extend_all(day: Day, labels: Labels, clock: Clock, most_labels: int) -> int:
    """Extend the paths of each length in turn. Return the number of labels, or `NO_ROOM`."""
    count = 1

    # The paths of the present length are the labels from `begin` to before `end`.
    begin = EMPTY_PATH
    end = count
    while begin < end:
        for batch_begin in range(begin, end, _BATCH):
            clock.check()
            batch_end = min(batch_begin + _BATCH, end)
            count = extend_labels(day, labels, batch_begin, batch_end, count)
            if count == NO_ROOM:
                return NO_ROOM

            # Suppose that the other paths of this length have as many extensions each as those so far.
            forecast = end + (count - end) * (end - begin) // (batch_end - begin)
            if forecast > _FORECAST_MARGIN * most_labels:
                raise TooManyStructures(f"about {forecast:,} partial trips or more")
        begin = end
        end = count
    return count


def _structures_in(labels: Labels, count: int) -> Structures:
    """Return the undominated paths among the first `count` labels that are back at the depot, timed from loading."""
    is_structure = (labels.node[:count] == DEPOT) & ~labels.is_dominated[:count]
    is_structure[EMPTY_PATH] = False
    ends = np.flatnonzero(is_structure)

    loading = labels.loading[ends]
    duration = labels.duration[ends] + loading
    latest = labels.latest_departure[ends] - loading
    earliest = np.clip(labels.earliest_service[ends] - duration, 0, latest)

    routes = routes_in(traced(labels.node, labels.parent, ends))
    return Structures(routes, duration, earliest, latest)
