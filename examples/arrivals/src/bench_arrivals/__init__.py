"""An example plugin for vrptw-bench: a problem, and an algorithm for it."""

from bench_arrivals.algorithm import Appending
from bench_arrivals.problem import Arrivals
from bench_core import Algorithm, ProblemDefinition, hookimpl


@hookimpl
def bench_problems() -> list[type[ProblemDefinition]]:
    return [Arrivals]


@hookimpl
def bench_algorithms() -> list[type[Algorithm]]:
    return [Appending]
