"""Fleet minimisation: route elimination lowers an upper bound, while LPs and branching raise a lower bound.

`solver` has the outline, and `bounds` holds the two bounds. The covering LP is in `cover`, with `projection` for its
proximal steps and `pricing` and `filling` for its routes. `subsets` solves it on ever more of the customers.
`branching` goes beyond that LP, and `tree_certificate` writes down what it proves.
`any_fleet` and `enumeration` take over where there are several types of vehicle, shifts with waiting, or too many
customers for a matrix.
"""

from dataclasses import dataclass

from bench_core import Algorithm, Problem, Run, hookimpl


@dataclass
class MinFleet:
    """Finds the smallest fleet and proves it: route elimination against bounds, cuts and branching."""

    name = "min_fleet"
    problems = ("fleet",)
    version = "5"

    stop_at_proof: bool = False  # return once the fleet is proven and certified, and leave the distance as it is
    iterations: int | None = None  # the most steps for eliminating one route, and for shortening the routes

    def __post_init__(self) -> None:
        if self.iterations is not None and self.iterations < 1:
            raise ValueError(f"algorithm.iterations must be at least 1, not {self.iterations}")

    def warm_up(self) -> None:
        """Compile the kernels before the clock starts."""
        from bench_plugins.min_fleet.warm_up import compile_kernels

        compile_kernels()

    def solve(self, problem: Problem, run: Run) -> None:
        """Report ever smaller fleets and ever larger lower bounds, and then shorter routes."""
        from bench_plugins.min_fleet.solver import solve

        solve(problem, run, self.iterations, stop_at_proof=self.stop_at_proof)


@hookimpl
def bench_algorithms() -> list[type[Algorithm]]:
    """Return the one algorithm of this family."""
    return [MinFleet]
