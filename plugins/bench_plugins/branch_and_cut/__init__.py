"""Branch-and-cut for the CVRP, after Section 2.1 of the survey of Baldacci, Mingozzi and Roberti (2012)."""

from dataclasses import dataclass

from bench_core import Algorithm, Problem, Run, hookimpl
from bench_plugins.branch_and_cut.settings import Settings


@dataclass
class TwoIndex(Settings):
    """Branch-and-cut on the edges: exact, for the symmetric CVRP."""

    name = "two_index"
    problems = ("distance",)
    version = "2"

    def warm_up(self) -> None:
        from bench_plugins.branch_and_cut.solver import compile_kernels

        compile_kernels()

    def solve(self, problem: Problem, run: Run) -> None:
        from bench_plugins.branch_and_cut.solver import solve

        solve(problem, run, self, with_flows=self.name == "two_commodity")


@dataclass
class TwoCommodity(TwoIndex):
    """The same branch-and-cut, with flows of load and of free space along the edges."""

    name = "two_commodity"


@hookimpl
def bench_algorithms() -> list[type[Algorithm]]:
    return [TwoIndex, TwoCommodity]
