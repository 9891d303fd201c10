"""Framed capacity inequalities: a set of customers, the frame, is divided into parts.

If each part stays on one vehicle, the frame needs as many vehicles as a bin packing of the parts. That may be more than
its total demand needs.
"""

from collections.abc import Iterator

import numpy as np

from bench_plugins.engines.cuts import capacity_sets
from bench_plugins.engines.cuts.edges.point import VIOLATION, Cut, Point, entries_at_least

_FRAMES = 25  # tight sets that are tried as frames, beside the set of all customers
_STEPS = 1500  # of the search for a packing; a frame that it leaves undecided gives no cut


def framed_capacity(point: Point) -> Iterator[Cut]:
    """Yield at most one violated framed capacity cut for each frame.

    Each further entry into a part splits it, which saves at most one vehicle. The parts start as the shrunk groups, and
    are merged along the heaviest flows until they no longer pack into the vehicles that the LP's solution pays for.
    """
    everyone = np.arange(len(point.demand))[None] > 0
    for frame in capacity_sets.distinct(np.vstack([everyone, point.tight_sets[:_FRAMES]])):
        parts = capacity_sets.distinct(point.groups & frame)
        entered = point.entries(frame[None])[0]
        while (loads := parts @ point.demand).max() <= point.capacity:
            total = entered + (point.entries(parts) - 1).sum()
            bins = int(total + VIOLATION)
            if bins > entered + 1:
                break
            if bins >= loads.sum() / point.capacity and cannot_pack(
                sorted(loads.tolist(), reverse=True), bins, point.capacity
            ):
                yield entries_at_least("framed_capacity", np.vstack([frame, parts]), bins + 1 + len(parts))
                break
            link = np.triu(parts @ point.flow @ parts.T * (loads[:, None] + loads <= point.capacity), 1)
            if link.max() < 0.5:
                break
            one, other = divmod(int(link.argmax()), len(link))
            parts[one] |= parts[other]
            parts = np.delete(parts, other, axis=0)


def cannot_pack(sizes: list[float], bins: int, capacity: float) -> bool:
    """Return whether a short search proves that the sizes, given largest first, do not fit into so many bins."""
    steps, room = _STEPS, [capacity] * bins

    def fits(item: int, spare: float) -> bool:
        """Return whether the items from `item` on fit with at most `spare` wasted, or the steps have run out."""
        nonlocal steps
        if item == len(sizes) or (steps := steps - 1) < 0:
            return True
        for left in sorted({own for own in room if own >= sizes[item]}):
            place, rest = room.index(left), left - sizes[item]
            room[place], waste = rest, rest * (rest < sizes[-1])
            works = waste <= spare + 1e-9 and fits(item + 1, spare - waste)
            room[place] = left
            if works:
                return True
        return False

    return not fits(0, bins * capacity - sum(sizes))
