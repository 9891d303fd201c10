"""Solving a pulp model with HiGHS, alike on pulp 3 and 4.

pulp 3 calls a model optimal when the time limit stops it with an incumbent, and reads every variable as 0
when there is none. So status, bound and values all come from HiGHS itself.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import pulp

from bench_plugins.engines.base.preparation.tolerances import STOPPED_MIP_ERROR

Values = Mapping[str, float]
_Status = highspy.HighsModelStatus
_Callback = highspy.cb.HighsCallbackType


@dataclass(frozen=True)
class Outcome:
    """What HiGHS found and proved about a MIP, by the time that it stopped."""

    bound: float  # no solution has a smaller objective: inf if there is none, -inf if nothing is known
    values: Values | None  # the best solution found, by variable name
    optimal: bool


def new_model(name: str) -> Any:
    """Return an empty model to minimise. Give its objective no constant term: pulp 3 and 4 differ on that."""
    return pulp.LpProblem(name, pulp.LpMinimize)


def solve(
    model: Any,
    time_left: Callable[[], float],
    seed: int,
    on_solution: Callable[[Values], object] = lambda values: None,
    on_bound: Callable[[float], None] = lambda bound: None,
) -> Outcome:
    """Solve the model until it is done or the time is up, and return the outcome.

    `on_solution` gets each better solution and `on_bound` each better dual bound as HiGHS finds them. So nothing is
    lost if HiGHS overruns its time and the task is killed.
    """
    names: list[str] = []
    errors: list[Exception] = []
    best_bound = -math.inf

    def named(values: Sequence[float]) -> Values:
        return dict(zip(names, values, strict=True))

    def hear(kind: int, _message: str, state: Any, _reply: Any, _data: object) -> None:
        nonlocal best_bound
        try:
            if kind == int(_Callback.kCallbackMipImprovingSolution):
                on_solution(named(state.mip_solution))
            elif best_bound < state.mip_dual_bound < math.inf:
                best_bound = state.mip_dual_bound
                on_bound(best_bound)
        except Exception as error:  # it stops HiGHS, which then says only that something went wrong
            errors.append(error)
            raise

    class Solver(pulp.HiGHS):  # type: ignore[misc]
        def callSolver(self, lp: Any, **_: Any) -> None:  # noqa: N802
            names[:] = [variable.name for variable in lp.variables()]  # pulp may have added one of its own
            # Set last, since handing a large model over takes time too.
            lp.solverModel.setOptionValue("time_limit", max(time_left(), 1e-3))
            lp.solverModel.run()
            if errors:
                raise errors[0]

    model.solve(
        Solver(
            msg=False,
            threads=1,
            gapRel=0.0,
            gapAbs=0.0,
            random_seed=seed,
            callbackTuple=(hear, None),
            callbacksToActivate=[_Callback.kCallbackMipImprovingSolution, _Callback.kCallbackMipInterrupt],
        )
    )
    highs = model.solverModel
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kInfeasible:
        return Outcome(math.inf, None, optimal=False)
    if status not in (_Status.kOptimal, _Status.kTimeLimit):
        raise RuntimeError(f"HiGHS ended with the status '{highs.modelStatusToString(status)}'")
    found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    values = named(highs.getSolution().col_value) if found else None
    if status == _Status.kOptimal:
        return Outcome(info.objective_function_value, values, optimal=True)
    # Stopped before its first node, HiGHS leaves a default in place of the bound.
    has_bound = info.mip_node_count > 0 and math.isfinite(info.mip_dual_bound)
    return Outcome(max(best_bound, info.mip_dual_bound) if has_bound else best_bound, values, optimal=False)


def safely_below(bound: float) -> float:
    """Return the bound of an unfinished MIP, less what the solver's tolerances may have added."""
    return bound - STOPPED_MIP_ERROR * max(1.0, abs(bound))
