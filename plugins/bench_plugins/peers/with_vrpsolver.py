"""VRPSolverEasy (Errami, Queiroga, Sadykov and Uchoa).

Its authors advise to run a heuristic first, and to give the cost of its solution as the cutoff.
"""

import math
from typing import Any

from VRPSolverEasy.src import constants

from bench_core import BenchError, Problem, Route, Run, Unsupported
from bench_plugins.engines.base.preparation.reporting import report_if_feasible
from bench_plugins.engines.base.preparation.times import with_capped_times
from bench_plugins.engines.base.preparation.tolerances import STOPPED_MIP_ERROR, SUM_ERROR
from bench_plugins.peers.measures import LinearCosts, linear_costs
from bench_plugins.peers.vrpsolver_call import DEFAULT_GAP, Answer, Setup, call
from bench_plugins.peers.vrpsolver_model import build_model, lp_cost
from bench_plugins.peers.with_pyvrp import PyVrpSearch

_MOST_CUSTOMERS = 1022
_START_SHARE = 0.1  # of the time limit, at most
_OWN_SHARE = 0.97  # it reports only on return, and looks at the clock only now and then
_LEAST_SECONDS = 0.01  # one tick of its clock
_MOST_GRANULES = 0.1 / DEFAULT_GAP  # in the cutoff; up to there, its default gap is a small part of one granule
_FINISHED = (constants.OPTIMAL_SOL_FOUND, constants.BETTER_SOL_DOES_NOT_EXISTS)


def solve(problem: Problem, run: Run, start_iterations: int) -> None:
    """Get an upper bound from PyVRP, run the library with it as the cutoff, and report the results.

    The library's lower bound first loses its possible numerical error. Raises `Unsupported` for too many customers or a
    limit on duration.
    """
    if len(problem.customers) > _MOST_CUSTOMERS:
        raise Unsupported(f"vrpsolver takes at most {_MOST_CUSTOMERS} customers")
    capped = with_capped_times(problem)
    if any(math.isfinite(kind.max_duration) for kind in capped.vehicle_types):
        raise Unsupported("vrpsolver has no limit on the duration of a route")

    costs = linear_costs(capped)
    start = _first_solution(problem, run, start_iterations)
    best = math.inf if start is None else lp_cost(problem, costs, start)
    cutoff = _above_any_solution(problem, costs) if start is None else best

    # Without a granule, its default gap could hide a better solution.
    has_granule = 0 < cutoff <= _MOST_GRANULES * costs.scale.granularity
    unit = costs.scale.granularity if has_granule else 1.0
    first_setup = Setup() if has_granule else Setup(gap=SUM_ERROR)

    model = build_model(capped, costs, unit)
    model_cutoff = round(cutoff / unit) if has_granule else cutoff
    route_length = 0.0 if start is None else len(problem.customers) / len(start)
    outcome = _first_answer(model, run, model_cutoff, first_setup, route_length)
    if outcome is None:
        return
    answer, setup = outcome

    if answer.routes is not None and report_if_feasible(problem, run, answer.routes):
        best = min(best, lp_cost(problem, costs, answer.routes))
    if answer.status == constants.BETTER_SOL_DOES_NOT_EXISTS and start is None:
        run.infeasible("VRPSolver's search ended without a solution")
    elif answer.status in _FINISHED:
        least = cutoff if answer.routes is None else answer.cost * unit
        bound = costs.scale.vouched(least * (1 - setup.gap), best)
        run.bound(distance=costs.scale.to_user(bound), reason="VRPSolver's search ended without a better solution")
    elif 0 < answer.bound < model_cutoff:
        bound = costs.scale.vouched(answer.bound * unit * (1 - STOPPED_MIP_ERROR), best)
        run.bound(distance=costs.scale.to_user(bound), reason="VRPSolver's lower bound")

    run.metric("nodes", answer.nodes)
    if answer.root_bound > 0 and (answer.root_bound <= model_cutoff or math.isfinite(best)):
        root_bound = min(answer.root_bound * unit, best)  # a root that rules out all better solutions ends higher
        run.metric("root_bound", round(costs.scale.to_user(root_bound), 6))


def _first_solution(problem: Problem, run: Run, iterations: int) -> list[Route] | None:
    """Return the best solution of a short run of PyVRP, or None if it is off, unsuited or finds none."""
    if not iterations:
        return None
    try:
        search = PyVrpSearch(problem, run, iterations, _START_SHARE)
    except Unsupported:
        return None
    search.solve()
    return search.routes


def _above_any_solution(problem: Problem, costs: LinearCosts) -> float:
    """Return a cost above that of any solution, in LP units, as the cutoff when there is no incumbent.

    For each customer, a solution pays for at most two arcs and one vehicle.
    """
    dearest = costs.fixed.max() + 2 * costs.rates.max() * costs.lengths.max()
    return float(dearest * len(problem.customers) + max(costs.scale.granularity, 1.0))


def _first_answer(
    model: Any, run: Run, cutoff: float, first: Setup, route_length: float
) -> tuple[Answer, Setup] | None:
    """Try ever more cautious set-ups until the library answers. Return None if time runs out first."""
    fixed_buckets = first._replace(has_fixed_buckets=True)
    setups = [first, fixed_buckets, fixed_buckets._replace(has_rank_one_cuts=False)]

    failure = ""
    for failures, setup in enumerate(setups, start=1):
        seconds = max(run.time_left() * _OWN_SHARE, _LEAST_SECONDS)
        deadline = run.elapsed() + seconds
        answer = call(model, cutoff, seconds, setup, route_length)
        if answer is not None and answer.status >= 0:
            return answer, setup
        if answer is not None and answer.status == constants.VEHICLES_ERROR:
            # That is no proof: it says the same of a depot that is open for an instant.
            raise Unsupported(f"VRPSolverEasy refuses the fleet: {answer.message}")

        failure = "crashed" if answer is None else f"answered {answer.status}: {answer.message}"
        print(f"VRPSolverEasy {failure}", flush=True)
        run.metric("library_failures", failures)
        if run.elapsed() >= deadline:
            return None
    raise BenchError(f"VRPSolverEasy {failure}")
