"""The fewest vehicles as a flow on a graph of (customer, time) vertices, and its rounding into routes.

It follows the paper "Uncapacitated Vehicle Routing with Time Windows", whose sections the modules cite. The graph is a
time-expanded network, and a vehicle's route is a cycle through its depot.

Start reading at `methods`, which has the outlines of the two LPs and of iterative rounding. `integer` solves VTIP.
"""

import math
from dataclasses import dataclass
from typing import Literal

from bench_core import Algorithm, Problem, Run, hookimpl

GridName = Literal["paper", "safe", "relaxed"]


@dataclass
class _OnGrid:
    """The settings that all four methods share: how times and loads are discretised."""

    problems = ("fleet",)
    version = "2"
    bytes_per_arc = 52

    grid: GridName = "relaxed"  # "relaxed" gives lower bounds, "safe" gives routes, and "paper" gives neither
    step: float = 2.0  # of time, in the instance's unit
    load_step: float = 1.0  # of load, in the instance's unit

    def __post_init__(self) -> None:
        for name in ("step", "load_step"):
            value = getattr(self, name)
            if not 0 < value < math.inf:
                raise ValueError(f"algorithm.{name} must be a positive number, not {value:g}")

    def warm_up(self) -> None:
        """Compile the kernels before the clock starts."""
        from bench_plugins.time_indexed.methods import compile_kernels

        compile_kernels()


@dataclass
class Vtlp(_OnGrid):
    """The LP of the time-indexed flow."""

    name = "vtlp"

    def solve(self, problem: Problem, run: Run) -> None:
        """Report the value of VTLP, and on the relaxed grid the lower bounds that it gives on the fleet."""
        from bench_plugins.time_indexed.methods import Grid, solve_lp

        solve_lp(problem, run, Grid(self.grid, self.step, self.load_step), with_cuts=False)


@dataclass
class Slp(_OnGrid):
    """The time-indexed LP, strengthened so that a whole unit of flow reaches each customer from the depot."""

    name = "slp"
    version = "3"

    def solve(self, problem: Problem, run: Run) -> None:
        """Report the value of SLP, and on the relaxed grid the lower bounds that it gives on the fleet."""
        from bench_plugins.time_indexed.methods import Grid, solve_lp

        solve_lp(problem, run, Grid(self.grid, self.step, self.load_step), with_cuts=True)


@dataclass
class Vtip(_OnGrid):
    """The time-indexed flow in whole numbers: the fewest vehicles on the grid."""

    name = "vtip"
    version = "4"

    def warm_up(self) -> None:
        """Compile the kernels of set partitioning, which solves the integer program."""
        from bench_plugins.time_indexed.integer import compile_kernels

        compile_kernels()

    def solve(self, problem: Problem, run: Run) -> None:
        """Report the value of VTIP, with lower bounds on the relaxed grid and routes on the safe one."""
        from bench_plugins.time_indexed.integer import Grid, solve_ip

        solve_ip(problem, run, Grid(self.grid, self.step, self.load_step))


@dataclass
class SlpRounding(_OnGrid):
    """Routes from the time-indexed LP: take its whole cycles and one more, and solve again."""

    name = "slp_rounding"
    version = "3"

    grid: GridName = "safe"
    # The extra cycle has the most customers, the most flow, or the largest product of the two.
    cycle: Literal["longest", "fattest", "product"] = "longest"
    cut_rounds: int = 3  # rounds of SLP's cuts for each LP; with 0, the LP that is rounded is VTLP

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.cut_rounds < 0:
            raise ValueError(f"algorithm.cut_rounds must be 0 or more, not {self.cut_rounds}")

    def solve(self, problem: Problem, run: Run) -> None:
        """Run iterative rounding, and report the number of routes. On the safe grid, report the routes too."""
        from bench_plugins.time_indexed.methods import Grid, solve_by_rounding

        solve_by_rounding(problem, run, Grid(self.grid, self.step, self.load_step), self.cycle, self.cut_rounds)


@hookimpl
def bench_algorithms() -> list[type[Algorithm]]:
    """Return the two LPs, the integer program and the rounding heuristic."""
    return [Vtlp, Slp, Vtip, SlpRounding]
