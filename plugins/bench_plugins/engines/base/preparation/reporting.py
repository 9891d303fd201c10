"""Reporting solutions of a prepared problem, which is a relaxation of the real one."""

from collections.abc import Sequence

from bench_core import Problem, Route, Run, check


def report_if_feasible(problem: Problem, run: Run, routes: Sequence[Route | Sequence[int]]) -> bool:
    """Report the routes if the checker accepts them for the real problem, and return whether it does.

    The checker may refuse a route that is late by a hair more than its tolerance, or that breaks a limit which was too
    large to keep. The search's bounds still hold then. But they fall short of the solutions reported, so nothing is
    proven.
    """
    is_feasible = check(problem, routes).feasible
    if is_feasible:
        run.solution(routes)
    return is_feasible
