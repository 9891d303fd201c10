"""The branch-cut-and-price of VRPSolverEasy (Errami, Queiroga, Sadykov and Uchoa).

Its authors advise to run a heuristic first, and to give the cost of its solution as the cutoff.
"""

import math
from typing import Any, NamedTuple

from VRPSolverEasy.src import constants

from bench_core import BenchError, Problem, Route, Run, Unsupported
from bench_plugins.engines.base.preparation.costs import CostScale
from bench_plugins.engines.base.preparation.reporting import report_if_feasible
from bench_plugins.engines.base.preparation.times import with_capped_times
from bench_plugins.engines.base.preparation.tolerances import STOPPED_MIP_ERROR, SUM_ERROR
from bench_plugins.peers.measures import LinearCosts, linear_costs
from bench_plugins.peers.vrpsolver_call import DEFAULT_GAP, Answer, Setup, call
from bench_plugins.peers.vrpsolver_model import build_model, lp_cost
from bench_plugins.peers.with_pyvrp import PyVrpSearch

_MOST_CUSTOMERS = 1022  # the library's limit
_START_SHARE = 0.1  # the most of the time limit that PyVRP gets
_LIBRARY_SHARE = 0.97  # of the time left; the library reports only on return, and seldom looks at the clock
_LEAST_SECONDS = 0.01  # one tick of its clock
_MOST_STEPS = 0.1 / DEFAULT_GAP  # of the granularity in the cutoff; up to there, its default gap is a tenth of a step
_FINEST_DECIMAL = 1e-3  # a granularity from here up to 1 stands well clear of the library's absolute tolerances
_METRIC_DECIMALS = 6  # of the root bound; more would only show the LP's noise
_FINISHED = (constants.OPTIMAL_SOL_FOUND, constants.BETTER_SOL_DOES_NOT_EXISTS)


class _Cutoff(NamedTuple):
    """The cost that the library has to beat, and the unit in which its model counts costs."""

    in_lp_units: float
    in_model_units: float
    model_unit: float  # in LP units
    gap: float  # the library's relative optimality gap, small enough to hide no better solution


def solve(problem: Problem, run: Run, start_iterations: int) -> None:
    """Get an upper bound from PyVRP, run the library with it as the cutoff, and report the results.

    Raises `Unsupported` for too many customers or a limit on duration.
    """
    if len(problem.customers) > _MOST_CUSTOMERS:
        raise Unsupported(f"vrpsolver takes at most {_MOST_CUSTOMERS} customers")
    capped = with_capped_times(problem)
    if any(math.isfinite(vehicle_type.max_duration) for vehicle_type in capped.vehicle_types):
        raise Unsupported("vrpsolver cannot limit the duration of a route")

    costs = linear_costs(capped)
    start = _first_solution(problem, run, start_iterations)
    if start is None:
        upper_bound = math.inf
        cutoff = _cutoff_at(_above_any_solution(problem, costs), costs.scale)
        route_length = 0.0
    else:
        upper_bound = lp_cost(problem, costs, start)
        cutoff = _cutoff_at(upper_bound, costs.scale)
        route_length = len(problem.customers) / len(start)

    model = build_model(capped, costs, cutoff.model_unit)
    answer = _first_answer(model, run, cutoff, route_length)
    if answer is None:
        return

    if answer.routes is not None and report_if_feasible(problem, run, answer.routes):
        upper_bound = min(upper_bound, lp_cost(problem, costs, answer.routes))
    if answer.status == constants.BETTER_SOL_DOES_NOT_EXISTS and start is None:
        run.infeasible("VRPSolver's search ended without a solution")
    else:
        _report_lower_bound(run, answer, cutoff, costs.scale, upper_bound)
    _report_metrics(run, answer, cutoff, costs.scale, upper_bound)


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


def _cutoff_at(cost: float, scale: CostScale) -> _Cutoff:
    """Return the cutoff for a cost in LP units.

    Where costs have no coarse granularity, the library's default gap could hide a better solution, and is tightened.
    """
    granularity = scale.granularity
    if not 0 < cost <= _MOST_STEPS * granularity:
        return _Cutoff(cost, cost, model_unit=1.0, gap=SUM_ERROR)

    steps = round(cost / granularity)
    if _FINEST_DECIMAL <= granularity < 1:
        # Its authors pass such costs as decimals. In whole tenths, it takes over three times as long on C201.
        return _Cutoff(cost, steps * granularity, model_unit=1.0, gap=DEFAULT_GAP)

    # With whole numbers, the library rounds its bounds up.
    return _Cutoff(cost, steps, model_unit=granularity, gap=DEFAULT_GAP)


def _first_answer(model: Any, run: Run, cutoff: _Cutoff, route_length: float) -> Answer | None:
    """Try ever more cautious set-ups until the library answers. Return None if time runs out first.

    Raises `BenchError` if it fails with all of them.
    """
    setups = [
        Setup(cutoff.gap),
        Setup(cutoff.gap, has_fixed_buckets=True),
        Setup(cutoff.gap, has_fixed_buckets=True, has_rank_one_cuts=False),
    ]

    failure = ""
    for attempt, setup in enumerate(setups, start=1):
        seconds = max(run.time_left() * _LIBRARY_SHARE, _LEAST_SECONDS)
        deadline = run.elapsed() + seconds
        answer = call(model, cutoff.in_model_units, seconds, setup, route_length)

        if answer is None:
            failure = "crashed"
        elif not answer.is_failure:
            return answer
        elif answer.status == constants.VEHICLES_ERROR:
            # That is no proof of infeasibility: it says the same of a depot that is open for an instant.
            raise Unsupported(f"VRPSolverEasy refuses the fleet: {answer.message}")
        else:
            failure = f"answered {answer.status}: {answer.message}"

        print(f"VRPSolverEasy {failure}", flush=True)
        run.metric("library_failures", attempt)
        if run.elapsed() >= deadline:
            return None
    raise BenchError(f"VRPSolverEasy {failure}")


def _report_lower_bound(run: Run, answer: Answer, cutoff: _Cutoff, scale: CostScale, upper_bound: float) -> None:
    """Report the library's lower bound less its possible numerical error, if it has one."""
    if answer.status in _FINISHED:
        optimum = cutoff.in_lp_units if answer.routes is None else answer.cost * cutoff.model_unit
        lower_bound = optimum * (1 - cutoff.gap)
        reason = "VRPSolver's search ended without a better solution"
    elif 0 < answer.bound < cutoff.in_model_units:
        lower_bound = answer.bound * cutoff.model_unit * (1 - STOPPED_MIP_ERROR)
        reason = "VRPSolver's lower bound"
    else:
        return

    safe_bound = scale.vouched(lower_bound, upper_bound)
    run.bound(distance=scale.to_user(safe_bound), reason=reason)


def _report_metrics(run: Run, answer: Answer, cutoff: _Cutoff, scale: CostScale, upper_bound: float) -> None:
    """Report the size of the search tree, and the bound at its root.

    A root that rules out every solution below the cutoff ends above it. Its bound is then that of the best solution,
    and there is none without a solution.
    """
    run.metric("nodes", answer.nodes)

    is_meaningful = answer.root_bound <= cutoff.in_model_units or math.isfinite(upper_bound)
    if answer.root_bound > 0 and is_meaningful:
        root_bound = min(answer.root_bound * cutoff.model_unit, upper_bound)
        run.metric("root_bound", round(scale.to_user(root_bound), _METRIC_DECIMALS))
