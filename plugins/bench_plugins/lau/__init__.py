"""Routing with a limited fleet, after Lau, Sim and Teo (2003).

The classes import their kernels only when they run, so that listing plugins does not load numba.
"""

from dataclasses import asdict, dataclass
from typing import Literal

from bench_core import Algorithm, Instance, Problem, Rules, Run, hookimpl

_PROBLEMS = ("fleet", "limited_fleet", "distance")


def _tiny_problem() -> Problem:
    return Problem(Instance(coordinates=[(0, 0), (1, 0), (0, 1)]), Rules())


@dataclass
class LauTabu:
    """Tabu search with a holding list, on a fleet that grows in stages.

    The holding list has the customers that are not served. docs/limited-fleet.md lists the departures from the paper.
    """

    name = "lau_tabu"
    problems = _PROBLEMS

    tabu_length: int = 100  # the longest tabu tenure, in iterations
    count_limit: int = 500  # a stage ends after more moves in a row than this without improvement
    step_size: int = 1  # vehicles added at each stage
    kicks: int = 200  # perturbations in a round of iterated local search; 0 turns them off
    polish: bool = True  # whether to add Or-opt and 2-opt within a route, and 2-opt* between routes
    iterations: int | None = None  # a budget of moves, beside the time limit

    def __post_init__(self) -> None:
        for name, least in (("tabu_length", 0), ("count_limit", 0), ("step_size", 1), ("kicks", 0), ("iterations", 1)):
            if (value := getattr(self, name)) is not None and value < least:
                raise ValueError(f"algorithm.{name} must be at least {least}, not {value}")

    def warm_up(self) -> None:
        """Compile the kernels by a short search on two customers."""
        LauTabu(count_limit=1, kicks=2).solve(_tiny_problem(), Run(lambda _: None, seed=0, time_limit=1e9))

    def solve(self, problem: Problem, run: Run) -> None:
        """Run Algorithm A, then Algorithm B if lateness is allowed, and report each better solution."""
        from bench_plugins.lau.stages import Settings, Stages

        Stages(problem, run, Settings(**asdict(self))).solve()


@dataclass
class Insertion:
    """A baseline: insert each customer, in the order of one rule, where it costs least."""

    name = "insertion"
    problems = _PROBLEMS

    rule: Literal["nearest", "earliest", "tightest"] = "earliest"

    def warm_up(self) -> None:
        """Compile the kernels by inserting two customers."""
        self.solve(_tiny_problem(), Run(lambda _: None, seed=0, time_limit=1e9))

    def solve(self, problem: Problem, run: Run) -> None:
        """Build one solution and report it, unless it leaves out a customer who must be served."""
        from bench_plugins.engines.base.preparation.times import with_finite_arcs
        from bench_plugins.lau.insertion import construct
        from bench_plugins.lau.plan import held, routes_of

        plan = construct(with_finite_arcs(problem), self.rule)
        if not (problem.must_serve_all and len(held(plan))):
            run.solution(routes_of(plan))


@dataclass
class LauUpperBound:
    """An integer program that bounds the number of customers that a fleet can serve."""

    name = "lau_upper_bound"
    problems = ("limited_fleet",)
    version = "2"

    def warm_up(self) -> None:
        """Load the modelling library and the solver before the clock starts."""
        import bench_plugins.lau.upper_bound  # noqa: F401

    def solve(self, problem: Problem, run: Run) -> None:
        """Report upper bounds on the number of customers served. It finds no routes."""
        from bench_plugins.lau.upper_bound import bound_served

        bound_served(problem, run)


@hookimpl
def bench_algorithms() -> list[type[Algorithm]]:
    """Return the tabu search, the insertion baseline and the upper bound."""
    return [LauTabu, Insertion, LauUpperBound]
