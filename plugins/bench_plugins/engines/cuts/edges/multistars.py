"""Homogeneous multistar inequalities, and partial ones.

A nucleus is a set of customers. Its satellites are customers outside it: one that is next to the nucleus on a route
rides with it, so its demand counts toward the nucleus's vehicles.
"""

import math
from collections.abc import Iterator

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.cuts.edges.point import VIOLATION, Cut, Point, between, within

_NUCLEI = 60  # tight sets that are tried as nuclei


def multistars(point: Point, *, partial: bool = False) -> Iterator[Cut]:
    """Yield the most violated multistar cut found for each nucleus.

    Satellites are a nucleus's neighbours of greatest demand. In a `partial` multistar, only the edges to them from some
    of its members count. Those members are the connectors.
    """
    for nucleus in point.tight_sets[:_NUCLEI]:
        link = nucleus @ point.flow * ~nucleus
        link[0] = 0
        neighbours = np.flatnonzero(link > 1e-6)
        neighbours = neighbours[np.argsort(-point.demand[neighbours], kind="stable")]
        paths, best = point.entries(nucleus[None])[0], None
        for count in range(len(neighbours), 0, -1):
            satellites = (point.demand >= point.demand[neighbours[count - 1]]) & ~nucleus
            satellites[0] = False
            satellites &= (link > 1e-6) | (point.demand >= point.demand[neighbours[0]])
            connectors = nucleus & (point.flow @ satellites > 1e-6) if partial else nucleus
            if partial and connectors.sum() == nucleus.sum():
                continue
            used = float(link @ satellites)
            base, slope = _supporting_line(
                least_paths(point, nucleus, connectors, satellites, math.ceil(used) + 3), used
            )
            if base + slope * used - paths > (VIOLATION if best is None else point.violation(best)):
                weights = within(nucleus) + slope * between(connectors, satellites)
                best = Cut("partial_multistar" if partial else "multistar", weights, nucleus.sum() - base)
        if best is not None:
            yield best


def least_paths(point: Point, nucleus: Flags, connectors: Flags, satellites: Flags, exact_up_to: int) -> list[float]:
    """Return a lower bound on the entries into the nucleus, for each number of edges from connectors to satellites.

    Each entry is one path within the nucleus. Beyond `exact_up_to` edges, a quicker and weaker bound is used.
    """
    load, capacity = float(point.demand @ nucleus), point.capacity
    lightest = np.cumsum([load, *np.sort(point.demand[satellites])])
    vehicles = np.maximum(np.ceil(lightest / capacity), 1).tolist()  # by the number of satellites taken along
    heaviest = np.cumsum([0, *np.sort(point.demand[connectors])[::-1]]).tolist()
    ends, count, least = len(heaviest) - 1, len(vehicles) - 1, []
    for edges in range(2 * min(ends, count) + 1):
        half, alone = (edges + 1) // 2, max(edges - ends, 0)  # a connector with two such edges is a path by itself
        # A satellite with two such edges joins two paths in one vehicle.
        joined = (
            min(edges - taken + vehicles[taken] for taken in range(half, min(edges, count) + 1))
            if edges <= exact_up_to
            else vehicles[half]
        )
        least.append(max(half, joined, alone + math.ceil((load - heaviest[alone]) / capacity - 1e-9)))
    return least


def _supporting_line(values: list[float], at: float) -> tuple[float, float]:
    """Return the intercept and slope of the line below all points (k, values[k]) that is highest at `at`."""
    points: Floats = np.array(values, dtype=float)
    left, slope = 0, 0.0
    while left < len(points) - 1:
        slopes = (points[left + 1 :] - points[left]) / np.arange(1, len(points) - left)
        step = len(slopes) - int(slopes[::-1].argmin())
        slope = float(slopes[step - 1])
        if left + step >= at:
            break
        left += step
    return float(points[left] - slope * left), slope
