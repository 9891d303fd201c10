"""Exact routing by set partitioning, after the survey of Baldacci, Mingozzi and Roberti (2012)."""

from dataclasses import dataclass

from bench_core import Algorithm, Problem, Run, hookimpl
from bench_plugins.engines.tree.settings import Settings


@dataclass
class SetPartitioning(Settings):
    """Branch-cut-and-price with route enumeration: exact, for the VRPTW and the CVRP.

    The method itself is in `engines.tree`, since other families use it too.
    """

    name = "set_partitioning"
    problems = ("distance", "fleet")
    version = "2"

    def warm_up(self) -> None:
        """Compile the kernels before the clock starts."""
        from bench_plugins.engines.tree.warm_up import compile_kernels

        compile_kernels()

    def solve(self, problem: Problem, run: Run) -> None:
        """Run branch-cut-and-price, and report solutions and lower bounds as they improve.

        Under `fleet` it runs twice: at a cost of 1 a route, and then for distance at the proven fleet.
        """
        from bench_plugins.engines.tree.objective import solve

        solve(problem, run, self)


@hookimpl
def bench_algorithms() -> list[type[Algorithm]]:
    """Return the one algorithm of this family. The papers' variants are presets of its settings."""
    return [SetPartitioning]
