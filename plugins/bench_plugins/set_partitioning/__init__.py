"""Exact routing by set partitioning, after the survey of Baldacci, Mingozzi and Roberti (2012)."""

from dataclasses import dataclass

from bench_core import Algorithm, Problem, Run, hookimpl
from bench_plugins.engines.tree.settings import Settings


@dataclass
class SetPartitioning(Settings):
    """Branch-cut-and-price with route enumeration: exact, for the VRPTW and the CVRP."""

    name = "set_partitioning"
    problems = ("distance", "fleet")
    version = "2"

    def warm_up(self) -> None:
        from bench_plugins.engines.tree.warm_up import compile_kernels

        compile_kernels()

    def solve(self, problem: Problem, run: Run) -> None:
        from bench_plugins.engines.tree.objective import solve

        solve(problem, run, self)


@hookimpl
def bench_algorithms() -> list[type[Algorithm]]:
    return [SetPartitioning]
