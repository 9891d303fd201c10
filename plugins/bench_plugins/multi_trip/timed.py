"""The master problem (26), (27) and (31) over timed trips, and the pricing of a structure's start."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.jit import Flags, Floats, Ints, inner_kernel, tight_kernel
from bench_plugins.engines.pricing.rows import Row, Rows
from bench_plugins.engines.tree.master import ZERO, Master
from bench_plugins.multi_trip.day import Day
from bench_plugins.multi_trip.structures import Structures


class Trips(NamedTuple):
    """Columns of the master problem: structures, each with the time at which its loading starts."""

    structures: Structures
    start: Floats

    def take(self, indices: Ints) -> "Trips":
        """Return the trips at these indices, in that order."""
        return Trips(self.structures.take(indices), self.start[indices])


def time_row(day: Day, start: float, end: float) -> Row:
    """Return the mutual exclusion constraint of a time interval.

    On average over the interval, no more vehicles are busy than there are. That is a relaxation, since trips may still
    overlap within the interval.
    """
    return Row("time", (start, end), upper=day.vehicles)


def _intervals(rows: Rows) -> tuple[Ints, Floats, Floats]:
    """Return the indices of the mutual exclusion constraints, and the starts and ends of their intervals."""
    places = np.flatnonzero([row.kind == "time" for row in rows.rows])
    start, end = np.array([rows.rows[place].key for place in places]).reshape(-1, 2).T
    return places, start, end


class TimedMaster(Master):
    """The restricted master problem, whose columns also occupy a vehicle for a stretch of time.

    `trips` has the structure and the start of each of the base class's `routes`.
    """

    def __init__(self, day: Day, rows: Sequence[Row], trips: Trips, clock: Clock, artificial_cost: float) -> None:
        self._day, self.trips = day, trips.take(np.arange(0))
        super().__init__(day.trips.cost, rows, self.trips.structures.routes, clock, artificial_cost)
        self.add_trips(trips)

    def add_trips(self, trips: Trips) -> None:
        """Add the trips as columns, with their shares of each time interval."""
        routes = trips.structures.routes
        self.add_routes(routes, self.rows.coefficients(routes) + _occupation(self.rows, trips))
        self.trips = Trips(
            self.trips.structures.followed_by(trips.structures), np.append(self.trips.start, trips.start)
        )

    def keep_routes(self, kept: Flags) -> None:
        """Delete the columns that are not flagged, and their trips with them."""
        super().keep_routes(kept)
        self.trips = self.trips.take(np.flatnonzero(kept))

    def columns_of(self, rows: Rows) -> Floats:
        """Return each column's coefficients in these rows, the artificial column's first."""
        columns = super().columns_of(rows)
        columns[1:] += _occupation(rows, self.trips)
        return columns

    def structures_in_use(self) -> tuple[Structures, Floats]:
        """Return the structures of the LP's solution and their values, the most used first.

        A structure that is used with several starts appears once, with the sum of their values.
        """
        first, totals = dict[tuple[int, ...], int](), dict[int, float]()
        for index in np.flatnonzero(self.values > ZERO).tolist():
            place = first.setdefault(tuple(self.routes.visits(index)), index)
            totals[place] = totals.get(place, 0.0) + self.values[index]
        order = sorted(totals, key=lambda place: -totals[place])
        return self.trips.structures.take(np.array(order, dtype=np.int64)), np.array([totals[own] for own in order])

    def overlaps(self, most: int) -> list[Row]:
        """Return constraints for the stretches of time in which the LP uses more vehicles than there are.

        There are at most `most`, those with the most excess work first. Slight overlaps are let pass.
        """
        used = np.flatnonzero(self.values > ZERO)
        start, end = self.trips.start[used], self.trips.start[used] + self.trips.structures.duration[used]
        times = np.unique(np.concatenate([start, end]))
        middles = (times[:-1] + times[1:]) / 2
        excess = ((start <= middles[:, None]) & (middles[:, None] < end)) @ self.values[used] - self._day.vehicles
        edges = np.flatnonzero(np.diff(np.concatenate([[False], excess > 0.05, [False]]))).reshape(-1, 2)
        work = np.array([excess[first:last] @ np.diff(times)[first:last] for first, last in edges])
        worst = [
            edges[place] for place in np.argsort(-work, kind="stable")[:most] if work[place] > 1e-4 * self._day.horizon
        ]
        return [time_row(self._day, times[first], times[last]) for first, last in worst]

    def price(self, pool: Structures, below: float) -> tuple[Floats, Floats]:
        """Return each structure's least reduced cost over all its starts, and the start that has it.

        Time can only add to a reduced cost. So a structure that is not under `below` without it is not timed: it keeps
        that lower value, and its earliest start.
        """
        reduced, start = self.rows.reduced_costs(self.cost, self.duals, pool.routes), pool.earliest.copy()
        places, begin, end = _intervals(self.rows)
        if (active := self.duals[places] != 0).any():
            begin, end, rates = begin[active], end[active], -self.duals[places[active]]
            times = np.unique(np.concatenate([[0.0], begin, end, [2 * self._day.horizon + 1]]))
            paid = np.clip((times[:, None] - begin) / (end - begin), 0, 1) @ rates
            time_structures(pool, times, paid, below, reduced, start)
        return reduced, start


def _occupation(rows: Rows, trips: Trips) -> Floats:
    """Return by trip and row the share of the row's interval that the trip takes up; 0 for other rows."""
    places, begin, end = _intervals(rows)
    start, back = trips.start[:, None], (trips.start + trips.structures.duration)[:, None]
    shares = np.zeros((len(start), len(rows.rows)))
    shares[:, places] = np.maximum(np.minimum(back, end) - np.maximum(start, begin), 0) / (end - begin)
    return np.where(shares > 1e-9, shares, 0)


@tight_kernel
def time_structures(
    pool: Structures, times: Floats, paid: Floats, below: float, reduced: Floats, start: Floats
) -> None:
    """Add to `reduced` the least that each structure pays for its time, and write that start to `start`.

    `paid` is the dual price of all time up to each of `times`. What a trip pays is piecewise linear in its start. So it
    is least at an end of the start's window, or where the trip starts or ends at a breakpoint. Structures whose
    `reduced` is not under `below` are skipped.
    """
    for own in range(len(reduced)):
        if reduced[own] >= below:
            continue
        time, duration, least, first, last = pool.earliest[own], pool.duration[own], np.inf, 0, 0
        while True:
            while times[first + 1] <= time:
                first += 1
            while times[last + 1] - duration <= time:
                last += 1
            price = _paid_by(times, paid, last, time + duration) - _paid_by(times, paid, first, time)
            if price < least - 1e-10:
                least, start[own] = price, time
            if time >= pool.latest[own]:
                break
            time = min(times[first + 1], times[last + 1] - duration, pool.latest[own])
        reduced[own] += least


@inner_kernel
def _paid_by(times: Floats, paid: Floats, piece: int, time: float) -> float:
    """Return the price of all time up to `time`, which lies between the breakpoints `piece` and `piece + 1`."""
    share = (time - times[piece]) / (times[piece + 1] - times[piece])
    return float(paid[piece] + share * (paid[piece + 1] - paid[piece]))
