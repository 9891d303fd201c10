"""Gomory's mixed-integer cuts, which Lysgaard, Letchford and Eglese (2004) add at the root.

The LP solver only suggests how to combine the rows. Any combination gives a valid cut, so its errors cannot spoil one.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats

_AWAY = 0.05  # a right-hand side nearer than this to an integer would give huge coefficients
_TINY = 1e-4  # a smaller weight is dropped, and the limit raised to make up for it
_SAFETY = 1e-7  # each limit is loosened by this share, against rounding errors
_PARALLEL = 0.9  # the cosine from which two cuts count as parallel


class System(NamedTuple):
    """An integer program's constraints: `lower <= matrix @ x <= upper`, for integer `x` from 0 to `most`."""

    matrix: Floats
    lower: Floats
    upper: Floats
    is_whole: Flags  # by row: whether its sum is an integer in every solution, and so its slack too
    most: Floats


def gomory_cuts(system: System, values: Floats, multipliers: Floats, most: int) -> list[tuple[Floats, float]]:
    """Return up to `most` cuts `weights @ x <= limit` that the LP solution `values` violates.

    Each line of `multipliers` combines the system's rows into one row of the simplex tableau, which gives at most one
    cut. The deepest cuts come first, and a cut nearly parallel to a deeper one is skipped.
    """
    weights, limits = _rounded(system, values, multipliers)
    lengths = np.linalg.norm(weights, axis=1) + 1e-12
    violations, directions, chosen = weights @ values - limits, weights / lengths[:, None], list[int]()
    for place in np.argsort(-violations / lengths, kind="stable").tolist():
        if (
            len(chosen) < most
            and violations[place] > 0.1
            and (directions[chosen] @ directions[place] < _PARALLEL).all()
        ):
            chosen.append(place)
    return [(weights[place], float(limits[place])) for place in chosen]


def _rounded(system: System, values: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
    """Return the weights and limits of the mixed-integer rounding cuts of the combined rows.

    Each row's sum is treated as one more variable. Every variable is measured from the bound that is nearer to its
    value. A combination whose right-hand side is nearly an integer gives no cut.
    """
    count, at = len(values), np.append(values, system.matrix @ values)
    lower, upper = np.append(np.zeros(count), system.lower), np.append(system.most, system.upper)
    sign = np.where(upper - at < at - lower, -1.0, 1.0)
    origin = np.where(sign < 0, upper, lower)
    factors = np.hstack([multipliers @ system.matrix, -multipliers])  # each line sums to 0 in every solution
    fraction = (-factors @ origin) % 1
    is_away = (fraction > _AWAY) & (fraction < 1 - _AWAY)
    factors, fraction = factors[is_away] * sign, fraction[is_away, None]
    is_whole = np.append(np.ones(count, dtype=bool), system.is_whole)
    steps = np.where(
        is_whole,
        np.minimum(factors % 1 / fraction, -factors % 1 / (1 - fraction)),
        np.maximum(factors / fraction, -factors / (1 - fraction)),
    )
    steps *= sign * (lower < upper)  # now steps @ (all - origin) >= 1
    weights, limits = -steps[:, :count] - steps[:, count:] @ system.matrix, -1 - steps @ origin
    dropped = np.where(np.abs(weights) < _TINY, weights, 0)
    return weights - dropped, limits - np.minimum(dropped, 0) @ system.most + _SAFETY * (1 + np.abs(limits))
