"""A metric turns coordinates into the lengths of arcs."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from bench_core.model.numbers import Floats, rounded

Metric = Literal["euclidean", "att", "geo"]

# TSPLIB's published distances rest on exactly these digits.
_PI = 3.141592
_EARTH_RADIUS = 6378.388  # km


def lengths(metric: Metric, coordinates: Floats, tails: NDArray[np.intp], heads: NDArray[np.intp]) -> Floats:
    """Return the length of each arc from `tails` to `heads`, before any convention rounds it.

    `att` and `geo` are TSPLIB's metrics (Reinelt, 1995), which are whole numbers by definition.
    """
    if metric == "geo":
        return _geographical(coordinates, tails, heads)

    x, y = coordinates.T
    squares = (x[tails] - x[heads]) ** 2 + (y[tails] - y[heads]) ** 2
    if metric == "att":  # TSPLIB's pseudo-Euclidean distance
        return rounded(np.sqrt(squares / 10), "ceil0")
    return np.asarray(np.sqrt(squares))


def _geographical(coordinates: Floats, tails: NDArray[np.intp], heads: NDArray[np.intp]) -> Floats:
    """Return TSPLIB's great-circle distances, in whole kilometres."""
    latitude, longitude = coordinates.T
    tail_latitude = _radians(latitude[tails])
    head_latitude = _radians(latitude[heads])

    cos_longitude_difference = np.cos(_radians(longitude[tails]) - _radians(longitude[heads]))
    cos_latitude_difference = np.cos(tail_latitude - head_latitude)
    cos_latitude_sum = np.cos(tail_latitude + head_latitude)
    cos_angle = (
        (1 + cos_longitude_difference) * cos_latitude_difference - (1 - cos_longitude_difference) * cos_latitude_sum
    ) / 2

    kilometres = np.floor(_EARTH_RADIUS * np.arccos(np.clip(cos_angle, -1, 1)) + 1)
    return np.where(tails == heads, 0.0, kilometres)


def _radians(angles: Floats) -> Floats:
    """Return TSPLIB's angles in radians. They are written as degrees, with the minutes after the point."""
    degrees = np.trunc(angles)
    fraction = 5 * (angles - degrees) / 3  # .30 is 30 minutes, or half a degree
    return np.asarray(_PI * (degrees + fraction) / 180)
