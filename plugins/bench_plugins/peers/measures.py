"""A problem's costs, times and loads as the libraries want them: free of huge numbers, and counted in granules.

A granule, or granularity, is the greatest number of which all values of a kind are multiples. Counted in granules, a
problem is the same in whatever unit it was written.
"""

import math
from typing import NamedTuple

import numpy as np
import numpy.ma  # `np.unique` would import it once the clock runs

from bench_core import Problem
from bench_plugins.engines.base.preparation.costs import CostScale, cost_scale
from bench_plugins.engines.base.preparation.granularity import granularity_of
from bench_plugins.engines.base.preparation.times import with_finite_arcs
from bench_plugins.engines.base.preparation.units import Floats, largest_finite

_RATE_STEPS = 1000  # of the highest cost per distance, where the vehicle types' rates have no coarser granule


class LinearCosts(NamedTuple):
    """Costs in LP units, as all three libraries add them up: `fixed[k] + rates[k] * lengths` for vehicle type k."""

    scale: CostScale  # converts between LP units and the user's
    lengths: Floats
    rates: Floats  # whole numbers, where their ratios allow
    fixed: Floats


def linear_costs(problem: Problem) -> LinearCosts:
    """Return costs that are nowhere above the LP's, so that a bound on them carries over.

    They are lower only on a huge arc of a fleet with several rates, since shrinking a big M is not linear.
    """
    finite = with_finite_arcs(problem)
    scale = cost_scale(finite)
    fixed = scale.to_lp([kind.fixed_cost for kind in problem.vehicle_types])
    rates = np.array([kind.distance_cost for kind in problem.vehicle_types])
    if not rates.any():
        return LinearCosts(scale, np.zeros_like(finite.distance), rates, fixed)

    rate_unit = granule(rates, most=_RATE_STEPS) or rates.max() / _RATE_STEPS
    by_rate = [scale.to_lp(rate * finite.distance) * (rate_unit / rate) for rate in np.unique(rates[rates > 0])]
    return LinearCosts(scale, np.minimum.reduce(by_rate), rates / rate_unit, fixed)


def granule(*arrays: Floats, most: float) -> float | None:
    """Return the granule of the positive values, unless they have none or one of them is more than `most` granules."""
    values = np.concatenate([array[array > 0] for array in arrays])
    step = granularity_of(values)
    return step if step and largest_finite(values) <= most * step else None


def time_granule(problem: Problem, most: float) -> float | None:
    """Return the granule of the times that add up along a route.

    A leg that outlasts every limit is left out, since its exact length changes nothing.
    """
    legs = problem.travel[problem.travel <= longest_limit(problem)]
    return granule(legs, problem.service, np.abs(problem.ready), most=most)


def longest_limit(problem: Problem) -> float:
    """Return the longest finite limit on time, from the first opening on."""
    durations = [kind.max_duration for kind in problem.vehicle_types]
    return largest_finite(np.append(problem.due - problem.ready.min(), durations))


def is_timed(problem: Problem) -> bool:
    """Return whether time limits any route."""
    has_duration_limit = any(math.isfinite(kind.max_duration) for kind in problem.vehicle_types)
    return has_duration_limit or bool(np.isfinite(problem.due).any())
