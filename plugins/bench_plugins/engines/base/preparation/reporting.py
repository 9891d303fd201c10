"""Reporting solutions of a prepared problem, which is a relaxation of the real one."""

from collections.abc import Sequence

from bench_core import Problem, Route, Run, check


def report_if_feasible(problem: Problem, run: Run, routes: Sequence[Route | Sequence[int]]) -> bool:
    """Report the routes if the checker accepts them for the real problem, and return whether it does.

    It may not, where a route is late by a hair more than its tolerance, or breaks a limit that was too large to keep.
    The search's bounds hold all the same. They then fall short of the solutions reported, and nothing is proven.
    """
    is_feasible = check(problem, routes).feasible
    if is_feasible:
        run.solution(routes)
    return is_feasible
