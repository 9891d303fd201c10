"""Comparing a solution file's stated cost with the checker's, under the rules in force and under other conventions."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from bench_core.analysis.statistics import is_same_cost
from bench_core.formats.solutions import SolutionFile
from bench_core.model.checker import Verdict, check
from bench_core.model.numbers import CONVENTIONS, Convention, digits_of
from bench_core.model.objective import value_at
from bench_core.model.problem import Problem
from bench_core.model.values import half_last_digit


class FittingConvention(NamedTuple):
    """A distance convention under which a solution is feasible, with its cost there."""

    convention: Convention
    cost: float
    is_as_stated: bool


def checked_cost(problem: Problem, verdict: Verdict) -> float | None:
    """Return the cost that a solution file should state. A problem's own cost is None if a common rule is broken."""
    cost: float | None = value_at(verdict.score, problem.objective.cost_level)
    return cost


def stated_factor(problem: Problem, verdict: Verdict, stated: Decimal) -> int | None:
    """Return how many times the checked cost a file states, or None if it states something else.

    The factor is 1 if the two agree. Solvers that count in whole numbers state a cost in the last decimal that the arcs
    keep, so under `trunc1` it may also be 10.
    """
    cost = checked_cost(problem, verdict)
    if cost is None:
        return None

    decimals = digits_of(problem.distances) or 0
    for factor in (1, 10**decimals):
        if is_same_cost(cost * factor, float(stated), half_last_digit(stated)):
            return factor
    return None


def fitting_conventions(problem: Problem, solution: SolutionFile, verdict: Verdict) -> Iterator[FittingConvention]:
    """Yield the conventions that a solution may have been made for, if it is infeasible or misstates its cost.

    For an infeasible solution, those are all under which it is feasible. For a feasible one, they are those under which
    it costs what the file states.
    """
    stated = solution.stated_cost
    if verdict.feasible and (stated is None or _is_as_stated(problem, verdict, stated)):
        return

    for convention in CONVENTIONS:
        other_problem = Problem(problem.instance, replace(problem.rules, distances=convention))
        other_verdict = check(other_problem, solution.routes)
        is_as_stated = _is_as_stated(other_problem, other_verdict, stated)
        if other_verdict.feasible and (is_as_stated or not verdict.feasible):
            cost = checked_cost(other_problem, other_verdict) or 0
            yield FittingConvention(convention, cost, is_as_stated)


def _is_as_stated(problem: Problem, verdict: Verdict, stated: Decimal | None) -> bool:
    return stated is not None and stated_factor(problem, verdict, stated) is not None
