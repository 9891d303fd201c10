"""Multistars: the customers next to a nucleus ride with it, so their demand counts toward its vehicles."""

import math
from collections.abc import Iterator

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.cuts.edges.point import VIOLATION, Cut, Point, between, within

_NUCLEI = 60


def multistars(point: Point, *, partial: bool = False) -> Iterator[Cut]:
    """Satellites are a nucleus's heaviest neighbours. In a partial multistar only some members connect to them."""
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
    """For each number of edges from connectors to satellites, how many paths the nucleus must fall into."""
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
    """The line below all the points (k, values[k]) that is highest at `at`: its value at 0, and its slope."""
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
