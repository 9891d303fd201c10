"""The fewest vehicles as a flow on a graph of (customer, time) vertices, and its rounding into routes."""

import math
from dataclasses import dataclass
from typing import Literal

from bench_core import Algorithm, Problem, Run, hookimpl

GridName = Literal["paper", "safe", "relaxed"]


@dataclass
class _OnGrid:
    problems = ("fleet",)
    version = "2"

    grid: GridName = "relaxed"
    step: float = 2.0
    load_step: float = 1.0

    def __post_init__(self) -> None:
        for name in ("step", "load_step"):
            if not 0 < (value := getattr(self, name)) < math.inf:
                raise ValueError(f"algorithm.{name} must be a positive number, not {value:g}")

    def warm_up(self) -> None:
        from bench_plugins.time_indexed.methods import compile_kernels

        compile_kernels()


@dataclass
class Vtlp(_OnGrid):
    """The LP of the time-indexed flow."""

    name = "vtlp"

    def solve(self, problem: Problem, run: Run) -> None:
        from bench_plugins.time_indexed.methods import Grid, solve_lp

        solve_lp(problem, run, Grid(self.grid, self.step, self.load_step), with_cuts=False)


@dataclass
class Slp(_OnGrid):
    """The time-indexed LP, strengthened so that a whole unit of flow reaches each customer from the depot."""

    name = "slp"

    def solve(self, problem: Problem, run: Run) -> None:
        from bench_plugins.time_indexed.methods import Grid, solve_lp

        solve_lp(problem, run, Grid(self.grid, self.step, self.load_step), with_cuts=True)


@dataclass
class Vtip(_OnGrid):
    """The time-indexed flow in whole numbers: the fewest vehicles on the grid."""

    name = "vtip"

    def warm_up(self) -> None:
        from bench_plugins.time_indexed.integer import compile_kernels

        compile_kernels()

    def solve(self, problem: Problem, run: Run) -> None:
        from bench_plugins.time_indexed.integer import Grid, solve_ip

        solve_ip(problem, run, Grid(self.grid, self.step, self.load_step))


@dataclass
class SlpRounding(_OnGrid):
    """Routes from the time-indexed LP: take its whole cycles and one more, and solve again."""

    name = "slp_rounding"

    grid: GridName = "safe"
    cycle: Literal["longest", "fattest", "product"] = "longest"
    cut_rounds: int = 3

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.cut_rounds < 0:
            raise ValueError(f"algorithm.cut_rounds cannot be negative ({self.cut_rounds})")

    def solve(self, problem: Problem, run: Run) -> None:
        from bench_plugins.time_indexed.methods import Grid, solve_by_rounding

        solve_by_rounding(problem, run, Grid(self.grid, self.step, self.load_step), self.cycle, self.cut_rounds)


@hookimpl
def bench_algorithms() -> list[type[Algorithm]]:
    return [Vtlp, Slp, Vtip, SlpRounding]
