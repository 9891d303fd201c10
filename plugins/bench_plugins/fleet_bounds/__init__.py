"""Lower bounds on the number of vehicles, after Afifi, Guibadj and Moukrim (2014).

The classes import their kernels only when they run, so that listing plugins does not load numba.
"""

from dataclasses import dataclass
from typing import Any, Literal

from bench_core import Algorithm, Problem, Run, hookimpl


class _Bound:
    problems = ("fleet",)
    version = "2"

    def warm_up(self) -> None:
        from bench_plugins.engines.bounds.warm_up import compile_kernels

        compile_kernels()


@dataclass
class Clique(_Bound):
    """The most customers that exclude one another: an exact maximum clique."""

    name = "clique"

    def solve(self, problem: Problem, run: Run) -> None:
        from bench_plugins.engines.bounds.classical import clique_bounds
        from bench_plugins.engines.bounds.network import network_of

        reported = None
        for witness in clique_bounds(network_of(problem)):
            if witness is not reported:
                (reported := witness).report(run)
            if not run.time_left():
                return


@dataclass
class Capacity(_Bound):
    """Bin-packing bounds on the demands."""

    name = "capacity"

    def solve(self, problem: Problem, run: Run) -> None:
        from bench_plugins.engines.bounds.classical import capacity_bound

        capacity_bound(problem).report(run)


@dataclass
class TimePacking(_Bound):
    """Bin-packing bounds on the time that each customer takes."""

    name = "bp"

    def solve(self, problem: Problem, run: Run) -> None:
        from bench_plugins.engines.bounds.classical import duration_bound, starting_bound, time_bound
        from bench_plugins.engines.bounds.network import network_of

        network = network_of(problem)
        time_bound(network, min(starting_bound(problem, network, run).vehicles, len(network))).report(run)
        duration_bound(problem, network).report(run)


@dataclass
class Energetic(_Bound):
    """Energetic reasoning: an interval that holds more work than the fleet can do."""

    name = "er"

    order: Literal["both", "successors", "predecessors"] = "both"

    def solve(self, problem: Problem, run: Run) -> None:
        from bench_plugins.engines.bounds.activities import ORDERS
        from bench_plugins.engines.bounds.energetic import Effort, fleet_witnesses

        orders = ORDERS if self.order == "both" else (self.order,)
        for witness in fleet_witnesses(problem, run, Effort(orders, **self._packing())):
            witness.report(run)

    def _packing(self) -> dict[str, Any]:
        return {}


@dataclass
class EnergeticPacking(Energetic):
    """Energetic reasoning, then bin packing on an interval's mandatory parts."""

    name = "er_bpp"

    intervals: int = 1000

    def __post_init__(self) -> None:
        if self.intervals < 1:
            raise ValueError(f"algorithm.intervals must be at least 1, not {self.intervals}")

    def _packing(self) -> dict[str, Any]:
        return {"intervals": self.intervals}


@dataclass
class EnergeticConflicts(EnergeticPacking):
    """As er_bpp, keeping apart the customers that exclude one another."""

    name = "er_bppc"

    lp_intervals: int = 40

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lp_intervals < 0:
            raise ValueError(f"algorithm.lp_intervals cannot be negative ({self.lp_intervals})")

    def _packing(self) -> dict[str, Any]:
        return {"intervals": self.intervals, "conflicts": True, "lp_intervals": self.lp_intervals}


@dataclass
class FleetMip:
    """The compact arc model, solved by HiGHS: exact, for small instances."""

    name = "fleet_mip"
    problems = ("fleet", "distance")
    version = "2"

    def warm_up(self) -> None:
        import bench_plugins.engines.base.compact_model  # noqa: F401

    def solve(self, problem: Problem, run: Run) -> None:
        from bench_plugins.engines.base.compact_model import solve_compact

        solve_compact(problem, run)


@hookimpl
def bench_algorithms() -> list[type[Algorithm]]:
    return [Clique, Capacity, TimePacking, Energetic, EnergeticPacking, EnergeticConflicts, FleetMip]
