"""Strengthened comb inequalities: a handle, and teeth that lie partly in it, whose needs add up to an odd number."""

from collections.abc import Iterator

import numpy as np

from bench_plugins.engines.base.jit import Flags
from bench_plugins.engines.cuts import capacity_sets
from bench_plugins.engines.cuts.edges.point import VIOLATION, Cut, Point, entries_at_least


def combs(point: Point) -> Iterator[Cut]:
    """Yield the most violated comb found for each handle.

    Handles are the connected components of the fractional edges. Teeth are edges, tight sets, and their complements.
    """
    flow, size = point.flow, len(point.flow)
    edges = np.argwhere(np.triu(flow) > 0.2)
    pairs = (np.arange(size) == edges[:, :1]) | (np.arange(size) == edges[:, 1:])
    tight = point.tight_sets[point.entries(point.tight_sets) - point.needs(point.tight_sets) < 0.3]
    teeth = np.vstack([pairs, tight, ~tight])
    parts = [capacity_sets.components(flow * (flow > low) * (flow < 1 - low)) for low in (1e-6, 0.15, 0.3)]
    for handle in capacity_sets.distinct(np.vstack([own[: len(own) // 2] for own in parts])):
        if handle.sum() > 1 and (cut := _best_comb(point, handle, teeth)) is not None:
            yield cut


def _best_comb(point: Point, handle: Flags, teeth: Flags) -> Cut | None:
    """Return the most violated comb that a greedy choice of teeth gives for this handle, or None.

    A tooth has three needs: those of its part in the handle, of its part outside, and of the whole. The edges of its
    cut set, with those inside it that cross the handle's cut set, number at least the sum of the three. Cut sets are
    crossed an even number of times, so an odd total over the teeth is raised by 1.
    """
    teeth = teeth[(teeth & handle).any(axis=1) & (teeth & ~handle).any(axis=1)]
    needs = point.needs(teeth & handle) + point.needs(teeth & ~handle) + point.needs(teeth)
    gains, shortfall = needs - 2 * point.entries(teeth), -2 * point.entries(handle[None])[0]
    best, chosen = 2 * VIOLATION, list[int]()
    order = np.lexsort((teeth.sum(axis=1), -np.round(gains, 6)))
    order = order[gains[order] > -0.5]
    while len(order):
        chosen.append(order[0])
        order = order[~(teeth[order] & teeth[order[0]] & handle).any(axis=1)]  # so no edge lies across in two teeth
        if needs[chosen].sum() % 2 and (violation := shortfall + gains[chosen].sum() + 1) > best:
            best, comb = violation, list(chosen)
    if best == 2 * VIOLATION:
        return None
    sets = np.vstack([handle, teeth[comb]])
    return entries_at_least("comb", sets ^ sets[:, :1], (needs[comb].sum() + 1) / 2)
