"""A metric turns coordinates into the lengths of arcs."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from bench_core.model.numbers import Floats, rounded

Metric = Literal["euclidean", "att", "geo"]

_PI, _RADIUS = 3.141592, 6378.388  # as TSPLIB has them


def lengths(metric: Metric, coordinates: Floats, tails: NDArray[np.intp], heads: NDArray[np.intp]) -> Floats:
    """Return the length of each arc from `tails` to `heads`, before any convention rounds it.

    `att` and `geo` are TSPLIB's metrics (Reinelt, 1995), which are whole numbers by definition.
    """
    x, y = coordinates.T
    if metric == "geo":
        (north, east), (to_north, to_east) = ((_radians(x[ends]), _radians(y[ends])) for ends in (tails, heads))
        across = np.cos(east - to_east)
        cosine = ((1 + across) * np.cos(north - to_north) - (1 - across) * np.cos(north + to_north)) / 2
        return np.asarray(np.floor(_RADIUS * np.arccos(np.clip(cosine, -1, 1)) + 1) * (tails != heads))
    squares = (x[tails] - x[heads]) ** 2 + (y[tails] - y[heads]) ** 2
    return rounded(np.sqrt(squares / 10), "ceil0") if metric == "att" else np.asarray(np.sqrt(squares))


def _radians(angles: Floats) -> Floats:
    """Return TSPLIB's angles in radians. They are written as degrees, with the minutes after the point."""
    degrees = np.trunc(angles)
    return np.asarray(_PI * (degrees + 5 * (angles - degrees) / 3) / 180)
