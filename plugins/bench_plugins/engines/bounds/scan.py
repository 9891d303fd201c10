"""The interval scan of energetic reasoning, in quadratic time where the paper's Algorithm 1 is cubic.

For a fixed start, an activity's work grows with the interval's end as a ramp: it is 0 up to the ramp's *foot*, rises at
rate 1, and is flat from the ramp's *top* on. The fullest interval ends at a top, and one pass over the sorted feet and
tops gives the total work at each. As the start moves on, two tops change places at most twice, so insertion sort keeps
them sorted cheaply.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints, kernel
from bench_plugins.engines.bounds.activities import Activities

# The columns in which the kernels store an interval.
_START = 0
_END = 1
_WORK = 2


class Intervals(NamedTuple):
    """Intervals of time as parallel arrays, each with the total mandatory work of the activities in it."""

    start: Floats
    end: Floats
    work: Floats


def fullest_intervals(activities: Activities, margin: float, bands: int = 1) -> Intervals:
    """Return the fullest interval from every start and to every end that can matter, in each band of lengths.

    Fullness is (work - margin) / length. The fullest of each band come first, then the second fullest, and so on; the
    very first is the fullest of all. Scanning in both directions of time finds that maximum over all intervals, of
    which the paper's sets T1 and T2 hold only a part.
    """
    band_limits = _band_limits(activities, bands)
    forward = _scan(activities, band_limits, margin)
    backward = _scan(activities.reversed(), band_limits, margin)
    start = np.concatenate([forward.start, -backward.end])
    end = np.concatenate([forward.end, -backward.start])
    work = np.concatenate([forward.work, backward.work])

    fullness = np.divide(work - margin, end - start, out=np.zeros(work.shape), where=work > margin)
    fullest_first = np.argsort(-fullness, axis=0, kind="stable")
    rank_in_band = np.argsort(fullest_first, axis=0)

    found = fullness > 0
    order = np.lexsort((-fullness[found], rank_in_band[found]))
    return Intervals(start[found][order], end[found][order], work[found][order])


def _band_limits(activities: Activities, bands: int) -> Floats:
    """Return the longest interval of each band. The limits double every two bands, and the last is infinite."""
    horizon = (activities.latest + activities.length).max() - activities.earliest.min()
    halvings = np.arange(bands - 1, 0, -1) / 2
    return np.append(horizon * 0.5**halvings, np.inf)


def _scan(activities: Activities, band_limits: Floats, margin: float) -> Intervals:
    """Return the fullest intervals with a row for each start in T1 and a column for each band; zeros where none is."""
    activities = activities.take(np.argsort(activities.latest, kind="stable"))
    earliest_end = activities.earliest + activities.length
    starts = np.unique(np.concatenate([activities.earliest, activities.latest, earliest_end]))

    fullest = np.zeros((len(starts), len(band_limits), len(Intervals._fields)))
    _scan_starts(activities, starts, band_limits, margin, fullest)
    return Intervals(fullest[:, :, _START], fullest[:, :, _END], fullest[:, :, _WORK])


@kernel
def _scan_starts(activities: Activities, starts: Floats, band_limits: Floats, margin: float, fullest: Floats) -> None:
    """Fill `fullest[k, band]` with the fullest interval from `starts[k]`. Activities must come by latest start."""
    ramps = len(activities.length)
    by_foot = np.arange(ramps)
    by_top = np.arange(ramps)
    feet = np.empty(ramps + 1)
    tops = np.empty(ramps)

    for index in range(len(starts)):
        start = starts[index]
        ramps = _update_ramps(activities, start, by_foot[:ramps], by_top[:ramps], feet, tops)
        _scan_ends(start, feet, tops[:ramps], band_limits, margin, fullest[index])


@kernel
def _update_ramps(activities: Activities, start: float, by_foot: Ints, by_top: Ints, feet: Floats, tops: Floats) -> int:
    """Write the sorted feet and tops of the ramps for this start, and return the number of ramps.

    `by_foot` and `by_top` list the activities in those two orders, and are updated in place. An activity that can end
    by `start` has no work from here on, and is dropped.
    """
    earliest, latest, length = activities

    # The feet stay in the order of the latest starts.
    ramps = 0
    for activity in by_foot:
        if earliest[activity] + length[activity] > start:
            by_foot[ramps] = activity
            feet[ramps] = max(latest[activity], start)
            ramps += 1
    feet[ramps] = np.inf  # a sentinel

    # The tops are sorted by insertion.
    ramps = 0
    for activity in by_top:
        left_shifted = earliest[activity] + length[activity] - start
        if left_shifted > 0:
            top = max(latest[activity], start) + min(length[activity], left_shifted)
            place = ramps
            while place > 0 and tops[place - 1] > top:
                tops[place] = tops[place - 1]
                by_top[place] = by_top[place - 1]
                place -= 1
            tops[place] = top
            by_top[place] = activity
            ramps += 1
    return ramps


@kernel
def _scan_ends(start: float, feet: Floats, tops: Floats, band_limits: Floats, margin: float, fullest: Floats) -> None:
    """Total the work from `start` to each top, and write the fullest of those intervals in each band to `fullest`."""
    work = 0.0
    feet_passed = 0
    previous_end = start
    band = 0
    best_fullness = 0.0

    for tops_passed in range(len(tops)):
        end = tops[tops_passed]
        rising = feet_passed - tops_passed
        work += rising * (end - previous_end)
        while feet[feet_passed] <= end:
            work += end - feet[feet_passed]
            feet_passed += 1

        while end - start > band_limits[band]:
            band += 1
            best_fullness = 0.0

        if end > previous_end and work - margin > best_fullness * (end - start):
            best_fullness = (work - margin) / (end - start)
            fullest[band, _START] = start
            fullest[band, _END] = end
            fullest[band, _WORK] = work
        previous_end = end
