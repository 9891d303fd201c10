"""The restricted master problem (Section 3.2): objective (26) and constraints (27) and (31), over timed trips.

Unlike in (27), each customer is served exactly once, so the triangle inequality need not hold.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.jit import Flags, Floats, Ints
from bench_plugins.engines.pricing.rows import Row, Rows
from bench_plugins.engines.tree.master import ZERO, Master
from bench_plugins.multi_trip.day import Day
from bench_plugins.multi_trip.structures import Structures

_LEAST_SHARE = 1e-9  # of an interval; a trip that takes up no more only touches it, within rounding

# An overlap is too slight to be worth a row unless it passes both of these.
_LEAST_EXCESS = 0.05  # vehicles
_LEAST_EXCESS_WORK = 1e-4  # of one vehicle's horizon


class Trips(NamedTuple):
    """Columns of the master problem (Definition 3.2): structures, each with the time at which its loading starts."""

    structures: Structures
    start: Floats

    @property
    def end(self) -> Floats:
        """The time at which each trip is back at the depot."""
        return self.start + self.structures.duration

    def take(self, indices: Ints) -> "Trips":
        """Return the trips at these indices, in that order."""
        return Trips(self.structures.take(indices), self.start[indices])

    def followed_by(self, others: "Trips") -> "Trips":
        """Return these trips and then the others, as one collection."""
        return Trips(self.structures.followed_by(others.structures), np.append(self.start, others.start))


class Intervals(NamedTuple):
    """The time intervals of the mutual exclusion constraints among some rows."""

    rows: Ints  # the indices of those constraints
    start: Floats
    end: Floats


def no_trips(pool: Structures) -> Trips:
    """Return an empty collection of trips, with arrays of the same types as the pool's."""
    return Trips(pool, pool.earliest).take(np.arange(0))


def time_row(day: Day, start: float, end: float) -> Row:
    """Return the mutual exclusion constraint (31) of a time interval.

    On average over the interval, no more vehicles are busy than there are. That is a relaxation of (28), since trips
    may still overlap within the interval.
    """
    return Row("time", (start, end), upper=day.vehicles)


def intervals_of(rows: Rows) -> Intervals:
    """Return the intervals of the mutual exclusion constraints among these rows."""
    indices = np.flatnonzero([row.kind == "time" for row in rows.rows])
    start, end = np.array([rows.rows[index].key for index in indices]).reshape(-1, 2).T
    return Intervals(indices, start, end)


class TimedMaster(Master):
    """The restricted master problem, whose columns also occupy a vehicle for a stretch of time.

    `trips` has the structure and the start of each of the base class's `routes`.
    """

    def __init__(self, day: Day, rows: Sequence[Row], trips: Trips, clock: Clock, artificial_cost: float) -> None:
        self.day = day
        self.trips = no_trips(trips.structures)
        super().__init__(day.trips.cost, rows, self.trips.structures.routes, clock, artificial_cost)
        self.add_trips(trips)

    def add_trips(self, trips: Trips) -> None:
        """Add the trips as columns, with their shares of each time interval."""
        routes = trips.structures.routes
        self.add_routes(routes, self.rows.coefficients(routes) + _occupation(self.rows, trips))
        self.trips = self.trips.followed_by(trips)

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
        first_columns: dict[tuple[int, ...], int] = {}  # by a structure's visits
        totals: dict[int, float] = {}  # by a structure's first column
        for column in np.flatnonzero(self.values > ZERO).tolist():
            first = first_columns.setdefault(tuple(self.routes.visits(column)), column)
            totals[first] = totals.get(first, 0.0) + self.values[column]

        columns = sorted(totals, key=lambda column: -totals[column])
        structures = self.trips.structures.take(np.array(columns, dtype=np.int64))
        return structures, np.array([totals[column] for column in columns])

    def overlaps(self, most: int) -> list[Row]:
        """Return constraints for the stretches of time in which the LP uses more vehicles than there are.

        There are at most `most`, those with the most excess work first. Slight overlaps are let pass.
        """
        times, busy = self._busy_vehicles()
        excess = busy - self.day.vehicles
        lengths = np.diff(times)

        # A stretch is a run of pieces with an excess. It goes from times[first] to times[last].
        has_excess = np.concatenate([[False], excess > _LEAST_EXCESS, [False]])
        stretches = np.flatnonzero(np.diff(has_excess)).reshape(-1, 2)
        excess_work = np.array([excess[first:last] @ lengths[first:last] for first, last in stretches])

        worst = np.argsort(-excess_work, kind="stable")[:most]
        worst = worst[excess_work[worst] > _LEAST_EXCESS_WORK * self.day.horizon]
        return [time_row(self.day, times[first], times[last]) for first, last in stretches[worst]]

    def _busy_vehicles(self) -> tuple[Floats, Floats]:
        """Return the times at which a trip in use starts or ends, and the vehicles busy in each piece between two."""
        used = np.flatnonzero(self.values > ZERO)
        start = self.trips.start[used]
        end = self.trips.end[used]

        times = np.unique(np.concatenate([start, end]))
        middles = (times[:-1] + times[1:]) / 2
        is_under_way = (start <= middles[:, None]) & (middles[:, None] < end)
        return times, is_under_way @ self.values[used]


def _occupation(rows: Rows, trips: Trips) -> Floats:
    """Return by trip and row the share of the row's interval that the trip takes up, b_tk in (31); 0 for other rows."""
    intervals = intervals_of(rows)
    common = np.minimum(trips.end[:, None], intervals.end) - np.maximum(trips.start[:, None], intervals.start)

    shares = np.zeros((len(trips.start), len(rows.rows)))
    shares[:, intervals.rows] = np.maximum(common, 0) / (intervals.end - intervals.start)
    return np.where(shares > _LEAST_SHARE, shares, 0)
