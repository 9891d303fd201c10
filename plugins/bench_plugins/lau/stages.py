"""Algorithms A and B (Sections 6.3 and 6.4): tabu search on a fleet that grows in stages.

Numbers in brackets are the steps of those algorithms. The kicks and the sharing of the budget are not in the paper.
"""

import math
from dataclasses import dataclass

import numpy as np

from bench_core import Problem, Run
from bench_plugins.engines.base.preparation.times import with_finite_arcs
from bench_plugins.lau.cost import Cost, is_lower
from bench_plugins.lau.fleet import add_vehicle, best_type, spare_types, useful_types
from bench_plugins.lau.insertion import construct, insert_all, insertion_order
from bench_plugins.lau.plan import Plan, cost_of, empty_plan, holding_list, routes_of
from bench_plugins.lau.search import FOCUS, TabuSearch
from bench_plugins.lau.segments import with_lateness

_NEARLY_DONE = 3  # with so few on the holding list, kicks may save the next vehicle
_COUNT_LIMIT_AFTER_KICK = 25
_DRIFT = 1.01  # kicks go on from a complete solution that is up to this many times as long as the best
_MOST_ROUNDS = 50  # of kicks, before a fleet that must serve everyone is given up

# The shares of the budget that the stages may have used while nobody is served, and in addition once everyone is.
_OPENING_SHARE = 0.1
_GROWING_SHARE = 0.7


@dataclass(frozen=True)
class Settings:
    """The settings of `lau_tabu`, which `LauTabu` explains."""

    tabu_length: int
    count_limit: int
    step_size: int
    kicks: int
    polish: bool
    iterations: int | None


class Stages:
    """The outer loop of the search, which adds vehicles, shares out the budget and reports solutions.

    A stage is one tabu search with a fixed fleet. Between stages and rounds of kicks, the plan stands at the best
    solution for the current fleet.
    """

    def __init__(self, problem: Problem, run: Run, settings: Settings) -> None:
        self._problem = with_finite_arcs(problem)
        self._run = run
        self._settings = settings

        random = np.random.default_rng(run.seed)
        self._search = TabuSearch(empty_plan(self._problem), settings.tabu_length, settings.polish, random)
        self._reported_cost: Cost | None = None
        self._was_hurried = False  # whether a stage was cut short to keep up with the budget

    def solve(self) -> None:
        """Run Algorithm B, which is Algorithm A and then, if lateness may serve more, a stage with soft due dates."""
        self._report(construct(self._problem, "earliest"))  # an answer, however early the time is up

        self._algorithm_a()  # (1)
        if self._problem.allow_late and self._unserved():  # (2)
            self._search.plan = with_lateness(self._search.plan)  # (3)
            self._insert_the_rest()
            self._run_stage()  # (4)
            self._run_kicks(self._settings.kicks // 4)

        self._spend_what_hurrying_saved()
        self._run.metric("iterations", self._search.iteration)

    def _algorithm_a(self) -> None:
        """Add vehicles and run a stage, until the holding list is empty or no vehicle can be added. Then use kicks."""
        while self._unserved() and self._can_add_vehicle() and self._has_budget():  # (1)
            self._add_vehicles()  # (7), which comes first here so that the whole fleet has its stage
            self._run_stage()  # (2) to (6)
            if 0 < self._unserved() <= _NEARLY_DONE and self._can_add_vehicle():
                self._run_kicks(self._settings.kicks // self._unserved(), until_all_served=True)

        self._serve_the_rest()
        self._shorten_routes()

    def _add_vehicles(self) -> None:
        """Put up to `step_size` more vehicles into service, of the types that best suit the holding list."""
        problem = self._problem
        plan = self._search.plan
        for _ in range(self._settings.step_size):
            types = useful_types(plan, problem) or spare_types(plan, problem)
            if types:
                add_vehicle(plan, problem, best_type(problem, types, holding_list(plan)))

    def _run_stage(self) -> None:
        """Run tabu search with the current fleet, and leave the plan at its best solution.

        A stage that lags behind the budget ends as soon as a slice of its iterations serves no more customers.
        """
        search = self._search
        search.restart()
        unserved = search.best.cost.unserved

        for _ in search.improve(self._settings.count_limit):
            self._report(search.plan)
            serves_no_more = search.best.cost.unserved == unserved
            if not self._has_budget() or (serves_no_more and self._lags_behind(unserved)):
                self._was_hurried = True
                break
            unserved = search.best.cost.unserved
        search.restore(search.best)

    def _serve_the_rest(self) -> None:
        """Try to empty the holding list after the last stage: by kicks, or by insertion if the budget is gone."""
        if not self._has_budget():
            self._insert_the_rest()

        rounds = _MOST_ROUNDS if self._problem.must_serve_all else 1
        for _ in range(rounds):
            if self._unserved():
                self._run_kicks(self._settings.kicks, FOCUS, until_all_served=True)

    def _shorten_routes(self) -> None:
        """If everyone is served, shorten the routes: with more vehicles if those are not counted, and by kicks."""
        while not self._unserved() and self._add_idle_vehicles():
            self._run_stage()
        if not self._unserved():
            self._run_kicks(self._settings.kicks // 2)

    def _spend_what_hurrying_saved(self) -> None:
        """If a stage was cut short, give whatever is left of the budget to kicks."""
        while self._was_hurried and self._settings.kicks and self._has_budget():
            self._run_kicks(self._settings.kicks)

    def _run_kicks(self, count: int, focus: int = FOCUS // 2, *, until_all_served: bool = False) -> None:
        """Run iterated local search: up to `count` kicks, each followed by a brief tabu search. End at the best."""
        search = self._search
        search.restart()
        best = search.best
        current = search.best

        for _ in range(count):
            if not self._has_budget() or (until_all_served and not self._unserved()):
                break
            search.kick(focus)
            for _ in search.improve(_COUNT_LIMIT_AFTER_KICK):
                self._report(search.plan)

            found = search.best
            if is_lower(found.cost, best.cost):
                best = found
            if _is_acceptable(found.cost, best.cost):
                current = found
            search.restore(current)
        search.restore(best)

    def _add_idle_vehicles(self) -> bool:
        """Add an empty vehicle of each type that lacks one, and return whether any was added.

        This is only for objectives that do not count vehicles, where one more may shorten the routes.
        """
        plan = self._search.plan
        if plan.counts_vehicles or not self._can_add_vehicle():
            return False
        while types := useful_types(plan, self._problem):
            add_vehicle(plan, self._problem, types[0])
        return True

    def _insert_the_rest(self) -> None:
        """Insert the customers of the holding list wherever they fit, and report the result."""
        insert_all(self._search.plan, self._problem, insertion_order(self._problem, "earliest"))
        self._report(self._search.plan)

    def _report(self, plan: Plan) -> None:
        """Report the plan if it is a solution of the problem, and better than the last one reported."""
        cost = cost_of(plan)
        if cost.unserved and self._problem.must_serve_all:
            return
        if self._reported_cost is None or is_lower(cost, self._reported_cost):
            self._reported_cost = cost
            self._run.solution(routes_of(plan))

    def _unserved(self) -> int:
        """Return the length of the holding list."""
        return cost_of(self._search.plan).unserved

    def _can_add_vehicle(self) -> bool:
        """Return whether the fleet has a vehicle left that could help."""
        return bool(useful_types(self._search.plan, self._problem))

    def _has_budget(self) -> bool:
        return self._budget_used() < 1

    def _lags_behind(self, unserved: int) -> bool:
        """Return whether more of the budget is gone than the customers served so far justify."""
        share_served = 1 - unserved / self._search.plan.customers
        return self._budget_used() > _OPENING_SHARE + _GROWING_SHARE * share_served**2

    def _budget_used(self) -> float:
        """Return the share of the budget that is gone: of the time or of the iterations, whichever is larger."""
        share_of_time = self._run.elapsed() / self._run.time_limit
        share_of_iterations = self._search.iteration / (self._settings.iterations or math.inf)
        return max(share_of_time, share_of_iterations)


def _is_acceptable(found: Cost, best: Cost) -> bool:
    """Return whether the kicks may go on from a solution.

    It must match the best on every level but distance. Once everyone is served, its distance must also be near the
    best's.
    """
    longest = math.inf if best.unserved else best.distance * _DRIFT
    return not is_lower(best._replace(distance=longest), found)
