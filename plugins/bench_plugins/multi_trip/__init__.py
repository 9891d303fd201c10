"""Several trips a vehicle, each of limited duration, after Hernandez, Feillet, Giroudeau and Naud (2014)."""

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
        from bench_plugins.multi_trip.solver import compile_kernels

        compile_kernels()

    def solve(self, problem: Problem, run: Run) -> None:
        from bench_plugins.multi_trip.solver import solve

        solve(problem, run, self)


@dataclass
class MultiTripMip:
    """The compact model, solved by HiGHS: exact, for about ten customers."""

    name = "multi_trip_mip"
    problems = _PROBLEMS
    version = "2"

    def warm_up(self) -> None:
        import bench_plugins.multi_trip.compact  # noqa: F401

    def solve(self, problem: Problem, run: Run) -> None:
        from bench_plugins.multi_trip.compact import solve_compact

        solve_compact(problem, run)


@hookimpl
def bench_algorithms() -> list[type[Algorithm]]:
    return [BranchAndPrice, MultiTripMip]
