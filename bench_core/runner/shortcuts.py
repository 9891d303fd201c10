"""Tasks whose answer is the same for every algorithm, and which therefore need no worker."""

from typing import Any

from bench_core.model.reach import unservable
from bench_core.plugin.hooks import Algorithm
from bench_core.plugin.run import Run
from bench_core.runner.judge import Judge

_NAMED = 3


def without_worker(algorithm: Algorithm, judge: Judge) -> dict[str, Any] | None:
    """The task's findings, or None if the algorithm has to run."""
    problem, run = judge.problem, Run(judge.hear, seed=0, time_limit=0)
    if problem.name not in algorithm.problems:
        solves = " and ".join(algorithm.problems)
        return judge.findings(("unsupported", f"{algorithm.name} solves {solves}, not {problem.name}"))
    if not problem.customers:
        run.solution([])
        run.bound(vehicles=0, distance=0, reason="there are no customers, so there is nothing to do")
        return judge.findings()
    if problem.must_serve_all and (lost := unservable(problem)):
        reasons = [f"customer {problem.label(customer)} cannot be served: {why}" for customer, why in lost.items()]
        others = [f"nor can {len(lost) - _NAMED} more"] if len(lost) > _NAMED else []
        run.infeasible("; ".join(reasons[:_NAMED] + others))
        return judge.findings()
    return None
