"""Homogeneous multistar inequalities, and partial ones.

A nucleus is a set of customers. Its satellites are customers outside it: one that is next to the nucleus on a route
rides with it, so its demand counts toward the nucleus's vehicles. The connectors are the members of the nucleus whose
edges to satellites count. In a partial multistar they are only some of its members, and otherwise all.

For each number of such edges, the nucleus needs some least number of entries. A cut is a line below all those points.
"""

import math
from collections.abc import Iterator

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.base.routing import DEPOT
from bench_plugins.engines.cuts.capacity_sets import ZERO_FLOW
from bench_plugins.engines.cuts.edges.point import LOAD_ERROR, VIOLATION, Cut, Point, between, within

_NUCLEI = 60  # tight sets that are tried as nuclei
_EXACT_EDGES = 3  # the stronger bound is computed up to so many more edges than the LP's solution uses


def multistars(point: Point, *, partial: bool = False) -> Iterator[Cut]:
    """Yield the most violated multistar cut found for each nucleus, or the most violated `partial` one."""
    for nucleus in point.tight_sets[:_NUCLEI]:
        cut = _best_multistar(point, nucleus, partial)
        if cut is not None:
            yield cut


def _best_multistar(point: Point, nucleus: Flags, partial: bool) -> Cut | None:
    """Return the most violated cut on this nucleus over the choices of satellites, or None."""
    link = (nucleus @ point.flow) * ~nucleus  # each other customer's flow to the nucleus
    link[DEPOT] = 0
    entries = point.entries_of(nucleus)

    best_cut = None
    best_violation = VIOLATION
    for satellites in _satellite_sets(point.demand, nucleus, link > ZERO_FLOW):
        connectors = nucleus
        if partial:
            connectors = nucleus & (point.flow @ satellites > ZERO_FLOW)
            if connectors.sum() == nucleus.sum():
                continue

        edges_used = float(link @ satellites)
        bounds = _least_entries(point, nucleus, connectors, satellites, math.ceil(edges_used) + _EXACT_EDGES)
        intercept, slope = _supporting_line(bounds, edges_used)
        if intercept + slope * edges_used - entries > best_violation:
            weights = within(nucleus) + slope * between(connectors, satellites)
            best_cut = Cut("partial_multistar" if partial else "multistar", weights, nucleus.sum() - intercept)
            best_violation = point.violation(best_cut)
    return best_cut


def _satellite_sets(demand: Floats, nucleus: Flags, is_neighbour: Flags) -> Iterator[Flags]:
    """Yield all the neighbours of a nucleus as satellites, and then ever fewer, dropping the lightest first.

    Each set also has the other customers that are as heavy as the heaviest neighbour.
    """
    is_outside = ~nucleus
    is_outside[DEPOT] = False
    neighbour_demands = np.sort(demand[is_neighbour])
    for least_demand in neighbour_demands:
        is_heavy_neighbour = is_neighbour & (demand >= least_demand)
        yield is_outside & (is_heavy_neighbour | (demand >= neighbour_demands[-1]))


def _least_entries(point: Point, nucleus: Flags, connectors: Flags, satellites: Flags, exact_up_to: int) -> list[float]:
    """Return a lower bound on the entries into the nucleus, for each number of edges from connectors to satellites.

    Each entry is one path within the nucleus. Beyond `exact_up_to` edges, a quicker and weaker bound is used.
    """
    load = float(point.demand @ nucleus)
    satellite_demands = np.sort(point.demand[satellites])
    connector_demands = np.sort(point.demand[connectors])[::-1]
    satellite_count = len(satellite_demands)
    connector_count = len(connector_demands)

    # By k: the vehicles for the nucleus with its k lightest satellites, and the load of its k heaviest connectors.
    vehicles_with = np.maximum(np.ceil(np.cumsum([load, *satellite_demands]) / point.capacity), 1).tolist()
    heaviest_load = np.cumsum([0, *connector_demands]).tolist()

    bounds = []
    for edges in range(2 * min(connector_count, satellite_count) + 1):
        # A path has two ends, and a satellite has two edges. So there are at least this many of each.
        half = (edges + 1) // 2

        # The satellites ride along. One with two of the edges joins two paths in one vehicle.
        if edges <= exact_up_to:
            satellites_taken = range(half, min(edges, satellite_count) + 1)
            by_satellites = min(edges - taken + vehicles_with[taken] for taken in satellites_taken)
        else:
            by_satellites = vehicles_with[half]

        # A connector with two of the edges is a path by itself, and the rest of the nucleus needs further ones.
        alone = max(edges - connector_count, 0)
        by_connectors = alone + math.ceil((load - heaviest_load[alone]) / point.capacity - LOAD_ERROR)

        bounds.append(max(half, by_satellites, by_connectors))
    return bounds


def _supporting_line(values: list[float], at: float) -> tuple[float, float]:
    """Return the intercept and slope of the line below all points (k, values[k]) that is highest at `at`.

    It walks along the lower convex hull, from the left, up to the segment that spans `at`.
    """
    heights: Floats = np.array(values, dtype=float)
    left = 0
    slope = 0.0
    while left < len(heights) - 1:
        slopes = (heights[left + 1 :] - heights[left]) / np.arange(1, len(heights) - left)
        width = len(slopes) - int(slopes[::-1].argmin())  # to the farthest point with the least slope
        slope = float(slopes[width - 1])
        if left + width >= at:
            break
        left += width
    return float(heights[left] - slope * left), slope
