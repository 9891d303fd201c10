"""The multi-trip VRPTW with limited trip duration, after Hernandez, Feillet, Giroudeau and Naud (2014).

In the paper's terms, a structure is an order of customers that a vehicle can serve between two stops at the depot. A
trip is a structure with a start time.

Start reading at `solver`, which has the outline of branch-and-price. `compact` has the paper's MIP.
"""

from dataclasses import dataclass

from bench_core import Algorithm, Problem, Run, hookimpl
from bench_plugins.multi_trip.settings import Settings

_PROBLEMS = ("multi_trip", "multi_trip_long")


@dataclass
class BranchAndPrice(Settings):
    """Lists the possible trips, then chooses and times them by branch-and-price: exact."""

    name = "branch_and_price"
    problems = _PROBLEMS
    version = "2"

    def warm_up(self) -> None:
        """Compile the kernels before the clock starts."""
        from bench_plugins.multi_trip.solver import compile_kernels

        compile_kernels()

    def solve(self, problem: Problem, run: Run) -> None:
        """Enumerate the structures, run branch-and-price over them, and report solutions and lower bounds."""
        from bench_plugins.multi_trip.solver import solve

        solve(problem, run, self)


@dataclass
class MultiTripMip:
    """The compact model, solved by HiGHS: exact, for about ten customers."""

    name = "multi_trip_mip"
    problems = _PROBLEMS
    version = "2"

    def warm_up(self) -> None:
        """Load the modelling library and the solver before the clock starts."""
        import bench_plugins.multi_trip.compact  # noqa: F401

    def solve(self, problem: Problem, run: Run) -> None:
        """Solve the MIP, and report its solutions and lower bounds."""
        from bench_plugins.multi_trip.compact import solve_compact

        solve_compact(problem, run)


@hookimpl
def bench_algorithms() -> list[type[Algorithm]]:
    """Return branch-and-price, and the compact model that cross-checks it."""
    return [BranchAndPrice, MultiTripMip]
