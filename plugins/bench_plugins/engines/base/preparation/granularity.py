"""Cost granularity: the number of which every cost is a multiple. A bound may be rounded up to the next one."""

from fractions import Fraction

import numpy as np

from bench_plugins.engines.base.preparation.tolerances import INPUT_ERROR
from bench_plugins.engines.base.preparation.units import Floats

_MOST_DECIMALS = 6
_MOST_DECIMAL_STEPS = 1e14  # beyond this, any float would pass for a whole number
_MOST_STEPS = 1e7  # beyond this, rounding hides which fraction the ratio of two costs is
_SAMPLE = 1000  # costs that are looked at first, since most guesses fail on those


def granularity_of(costs: Floats) -> float:
    """Return the greatest common divisor of positive costs, in whatever unit they are written; 0 if they have none."""
    if not len(costs):
        return 1.0
    return _among_decimals(costs) or _among_ratios(costs)


def _among_decimals(costs: Floats) -> float:
    """Return the greatest common divisor of costs that have only a few decimals; 0 if they have more."""
    for decimals in range(_MOST_DECIMALS + 1):
        scale = 10.0**decimals
        if costs.max() * scale > _MOST_DECIMAL_STEPS:
            break
        if _first_fractional(costs, scale) is None:
            return float(np.gcd.reduce(np.rint(costs * scale).astype(np.int64))) / scale
    return 0.0


def _among_ratios(costs: Floats) -> float:
    """Return a common divisor that is the least cost over a whole number; 0 if none is found.

    The least cost is cut into ever more parts, until each cost is a whole number of them.
    """
    least = float(costs.min())
    most_parts = int(_MOST_STEPS * least / costs.max())
    parts = 1
    while parts <= most_parts:
        fractional = _first_fractional(costs, parts / least)
        if fractional is None:
            return least / parts
        finer = Fraction(fractional).limit_denominator(most_parts // parts).denominator
        if finer == 1:
            break
        parts *= finer
    return 0.0


def _first_fractional(costs: Floats, scale: float) -> float | None:
    """Return the first cost times the scale that is not whole, if there is one."""
    for part in (costs[:_SAMPLE], costs[_SAMPLE:]):
        scaled = part * scale
        fractional = scaled[np.abs(scaled - np.rint(scaled)) > INPUT_ERROR * scaled]
        if len(fractional):
            return float(fractional[0])
    return None
