"""The quickest ways between nodes. On a rounded or non-metric matrix, a detour can beat the direct arc."""

import numpy as np

from bench_core import Problem
from bench_plugins.engines.base.jit import Floats, kernel
from bench_plugins.engines.base.preparation.times import has_time_limits


def direct_legs(problem: Problem) -> Floats:
    """The time from the start of service at one node to the arrival at the next."""
    return problem.service[:, None] + problem.travel


def quickest_legs(problem: Problem) -> Floats:
    """As `direct_legs`, but by way of any customers. A bound may rely on these, whatever the matrix."""
    legs = direct_legs(problem)
    if not problem.is_euclidean and (has_time_limits(problem) or np.isinf(legs).any()):
        floyd_warshall(legs, len(problem.customers))
    return legs


@kernel
def floyd_warshall(legs: Floats, customers: int) -> None:
    for via in range(1, customers + 1):
        onward = legs[via].copy()
        for start in range(len(legs)):
            row, to_via = legs[start], legs[start, via]
            for end in range(len(legs)):
                row[end] = min(row[end], to_via + onward[end])
