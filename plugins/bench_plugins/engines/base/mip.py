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

_LEAST_TIME_LIMIT = 1e-3  # seconds; HiGHS is given this much even when no time is left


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
    listener = _Listener(on_solution, on_bound)

    class Solver(pulp.HiGHS):  # type: ignore[misc]
        def callSolver(self, lp: Any, **_: Any) -> None:  # noqa: N802
            listener.names = [variable.name for variable in lp.variables()]  # pulp may have added one of its own

            # The limit is set last, since handing a large model over takes time too.
            lp.solverModel.setOptionValue("time_limit", max(time_left(), _LEAST_TIME_LIMIT))
            lp.solverModel.run()
            if listener.errors:
                raise listener.errors[0]

    solver = Solver(
        msg=False,
        threads=1,
        gapRel=0.0,
        gapAbs=0.0,
        random_seed=seed,
        callbackTuple=(listener.on_event, None),
        callbacksToActivate=[_Callback.kCallbackMipImprovingSolution, _Callback.kCallbackMipInterrupt],
    )
    model.solve(solver)
    return _outcome(model.solverModel, listener)


def safely_below(bound: float) -> float:
    """Return the bound of an unfinished MIP, less what the solver's tolerances may have added."""
    return bound - STOPPED_MIP_ERROR * max(1.0, abs(bound))


class _Listener:
    """Receives HiGHS's callbacks, and passes on each better solution and each better dual bound."""

    def __init__(self, on_solution: Callable[[Values], object], on_bound: Callable[[float], None]) -> None:
        self._on_solution = on_solution
        self._on_bound = on_bound

        self.names: list[str] = []  # of the variables, in the order of HiGHS's columns
        self.best_bound = -math.inf
        self.errors: list[Exception] = []  # raised by the two functions

    def by_name(self, values: Sequence[float]) -> Values:
        """Return the values of HiGHS's columns by the names of their variables."""
        return dict(zip(self.names, values, strict=True))

    def on_event(self, event: int, _message: str, state: Any, _reply: Any, _data: object) -> None:
        """Handle one callback."""
        try:
            if event == int(_Callback.kCallbackMipImprovingSolution):
                self._on_solution(self.by_name(state.mip_solution))
            elif self.best_bound < state.mip_dual_bound < math.inf:
                self.best_bound = state.mip_dual_bound
                self._on_bound(self.best_bound)
        except Exception as error:  # it stops HiGHS, which then says only that something went wrong
            self.errors.append(error)
            raise


def _outcome(highs: Any, listener: _Listener) -> Outcome:
    """Return the outcome of a run of HiGHS that has ended."""
    status = highs.getModelStatus()
    if status == _Status.kInfeasible:
        return Outcome(math.inf, None, optimal=False)
    if status not in (_Status.kOptimal, _Status.kTimeLimit):
        raise RuntimeError(f"HiGHS ended with the status '{highs.modelStatusToString(status)}'")

    info = highs.getInfo()
    values = None
    if info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible):
        values = listener.by_name(highs.getSolution().col_value)
    if status == _Status.kOptimal:
        return Outcome(info.objective_function_value, values, optimal=True)

    # If it is stopped before its first node, HiGHS leaves a default in place of the bound.
    bound = listener.best_bound
    if info.mip_node_count > 0 and math.isfinite(info.mip_dual_bound):
        bound = max(bound, info.mip_dual_bound)
    return Outcome(bound, values, optimal=False)
