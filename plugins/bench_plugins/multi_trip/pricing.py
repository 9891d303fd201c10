"""The subproblem of Section 3.2: for each structure, the start that gives its trip the least reduced cost.

The duals of the mutual exclusion constraints (31) put a price on time. The paper tries every start. But what a trip
pays is piecewise linear in its start, so only the breakpoints need trying.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Floats, inner_kernel, tight_kernel
from bench_plugins.multi_trip.master import TimedMaster, intervals_of
from bench_plugins.multi_trip.structures import Structures

_TIE = 1e-10  # a later start must be cheaper by more than this, so that rounding does not decide between equal ones


class Priced(NamedTuple):
    """Each structure's least reduced cost over all its starts, and the start that has it."""

    reduced: Floats
    start: Floats


def price(master: TimedMaster, pool: Structures, below: float) -> Priced:
    """Return the best trip of each structure, at the master's duals.

    Time can only add to a reduced cost. So a structure that is not under `below` without it is not timed: it keeps that
    lower value, and its earliest start.
    """
    reduced = master.reduced_costs(pool.routes)
    best_start = pool.earliest.copy()

    intervals = intervals_of(master.rows)
    interval_prices = -master.duals[intervals.rows]
    has_price = interval_prices != 0
    if has_price.any():
        start = intervals.start[has_price]
        end = intervals.end[has_price]
        beyond_every_trip = 2 * master.day.horizon + 1
        times = np.unique(np.concatenate([[0.0], start, end, [beyond_every_trip]]))

        shares_elapsed = np.clip((times[:, None] - start) / (end - start), 0, 1)
        price_until = shares_elapsed @ interval_prices[has_price]
        time_structures(pool, times, price_until, below, reduced, best_start)
    return Priced(reduced, best_start)


@tight_kernel
def time_structures(
    pool: Structures, times: Floats, price_until: Floats, below: float, reduced: Floats, best_start: Floats
) -> None:
    """Add to `reduced` the least that each structure pays for its time, and write that start to `best_start`.

    `price_until` is the price of all time up to each of the breakpoints `times`. A trip pays least at an end of its
    start's window, or where it starts or ends at a breakpoint. Structures whose `reduced` is not under `below` are
    skipped.
    """
    for structure in range(len(reduced)):
        if reduced[structure] >= below:
            continue
        duration = pool.duration[structure]
        latest = pool.latest[structure]

        # The trip slides through its window. Its start and its end each lie in a piece between two breakpoints.
        start = pool.earliest[structure]
        start_piece = 0
        end_piece = 0
        least = np.inf
        while True:
            while times[start_piece + 1] <= start:
                start_piece += 1
            while times[end_piece + 1] - duration <= start:
                end_piece += 1

            until_start = _interpolated(times, price_until, start_piece, start)
            until_end = _interpolated(times, price_until, end_piece, start + duration)
            payment = until_end - until_start
            if payment < least - _TIE:
                least = payment
                best_start[structure] = start

            if start >= latest:
                break
            start = min(times[start_piece + 1], times[end_piece + 1] - duration, latest)
        reduced[structure] += least


@inner_kernel
def _interpolated(times: Floats, price_until: Floats, piece: int, time: float) -> float:
    """Return the price of all time up to `time`, which lies between the breakpoints `piece` and `piece + 1`."""
    share = (time - times[piece]) / (times[piece + 1] - times[piece])
    return float(price_until[piece] + share * (price_until[piece + 1] - price_until[piece]))
