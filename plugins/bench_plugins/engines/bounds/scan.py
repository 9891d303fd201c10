"""The interval scan of energetic reasoning, in quadratic time where the paper's Algorithm 1 is cubic.

For a fixed start, an activity's work grows with the interval's end as a ramp: flat, then at rate 1, then flat.
One pass over the ramps' sorted corners gives the total work at every end that can be the fullest. As the
start moves on, two corners change places at most twice, so insertion sort keeps them sorted cheaply.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints, kernel
from bench_plugins.engines.bounds.activities import Activities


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
    horizon = (activities.latest + activities.length).max() - activities.earliest.min()
    edges = np.append(horizon * 0.5 ** (np.arange(bands - 1, 0, -1) / 2), np.inf)
    forward, backward = _scan(activities, edges, margin), _scan(activities.reversed(), edges, margin)
    table = np.concatenate([forward, backward[:, :, [1, 0, 2]] * (-1, -1, 1)])
    start, end, work = np.moveaxis(table, 2, 0)
    fullness = np.divide(work - margin, end - start, out=np.zeros(work.shape), where=work > margin)
    rank = np.argsort(np.argsort(-fullness, axis=0, kind="stable"), axis=0)
    found = fullness > 0
    order = np.lexsort((-fullness[found], rank[found]))
    return Intervals(start[found][order], end[found][order], work[found][order])


def _scan(activities: Activities, edges: Floats, margin: float) -> Floats:
    """Return (start, end, work) of the fullest interval for each start and band. The bands end at `edges`."""
    by_latest = np.argsort(activities.latest, kind="stable")
    ordered = Activities(*(values[by_latest] for values in activities))
    starts = np.unique(np.concatenate([ordered.earliest, ordered.latest, ordered.earliest + ordered.length]))
    fullest = np.zeros((len(starts), len(edges), 3))
    _sweep(ordered, starts, edges, margin, fullest)
    return fullest


@kernel
def _sweep(activities: Activities, starts: Floats, edges: Floats, margin: float, fullest: Floats) -> None:
    """Fill `fullest[k, band]` with (start, end, work) for `starts[k]`. Activities come by latest start."""
    count = len(activities.length)
    rising, falling = np.arange(count), np.arange(count)
    rises, falls = np.empty(count + 1), np.empty(count)
    for index in range(len(starts)):
        start = starts[index]
        count = _corners(activities, start, rising[:count], falling[:count], rises, falls)
        _walk(start, rises, falls[:count], edges, margin, fullest[index])


@kernel
def _corners(activities: Activities, start: float, rising: Ints, falling: Ints, rises: Floats, falls: Floats) -> int:
    """Drop the activities that can end before `start`, sort the others' corners, and return their number."""
    earliest, latest, length = activities
    count = 0
    for activity in rising:
        if earliest[activity] + length[activity] > start:
            rising[count], rises[count] = activity, max(latest[activity], start)
            count += 1
    rises[count] = np.inf
    count = 0
    for activity in falling:
        reach = earliest[activity] + length[activity] - start
        if reach > 0:
            corner = max(latest[activity], start) + min(length[activity], reach)
            place = count
            while place > 0 and falls[place - 1] > corner:
                falls[place], falling[place] = falls[place - 1], falling[place - 1]
                place -= 1
            falls[place], falling[place] = corner, activity
            count += 1
    return count


@kernel
def _walk(start: float, rises: Floats, falls: Floats, edges: Floats, margin: float, fullest: Floats) -> None:
    """Total the work at each corner where a ramp levels off, and keep the fullest such end in each band."""
    work, risen, previous = 0.0, 0, start
    band, fullness = 0, 0.0
    for fallen in range(len(falls)):
        end = falls[fallen]
        work += (risen - fallen) * (end - previous)
        while rises[risen] <= end:
            work += end - rises[risen]
            risen += 1
        while end - start > edges[band]:
            band, fullness = band + 1, 0.0
        if end > previous and work - margin > fullness * (end - start):
            fullness = (work - margin) / (end - start)
            fullest[band, 0], fullest[band, 1], fullest[band, 2] = start, end, work
        previous = end
