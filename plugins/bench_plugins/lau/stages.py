"""Algorithms A and B (Sections 6.3 and 6.4): tabu search on a fleet that grows in stages."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bench_core import Problem, Run
from bench_plugins.engines.base.preparation.times import with_finite_arcs
from bench_plugins.lau.fleet import best_type, lacking_types, spare_types
from bench_plugins.lau.insertion import construct, insert_all, insertion_order
from bench_plugins.lau.plan import (
    Cost,
    Plan,
    add_vehicle,
    cost_of,
    empty_plan,
    held,
    is_lower,
    routes_of,
    with_lateness,
)
from bench_plugins.lau.search import FOCUS, Search

_NEARLY_DONE = 3  # with so few on the holding list, kicks may save the next vehicle
_PATIENCE = 25  # the count limit after a kick
_DRIFT = 1.01  # kicks go on from a complete solution that is up to this many times as long as the best
_PERSISTENCE = 50  # rounds of kicks before a fleet that must serve everyone is given up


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
        problem = with_finite_arcs(problem)
        self._problem, self._run, self._settings = problem, run, settings
        random = np.random.default_rng(run.seed)
        self._search = Search(empty_plan(problem), settings.tabu_length, settings.polish, random)
        self._reported: Cost | None = None
        self._was_hurried = False

    def solve(self) -> None:
        """Report an insertion solution, run Algorithm A, and go on to Algorithm B if lateness may serve more.

        If a stage was cut short to keep up with the budget, whatever is left of the budget goes to kicks.
        """
        problem, search, kicks = self._problem, self._search, self._settings.kicks
        self._report(construct(problem, "earliest"))  # an answer, however early the time is up
        self._algorithm_a()
        if problem.allow_late and self._held():  # Algorithm B
            search.plan = with_lateness(search.plan)
            self._insert_the_rest()
            self._stage()
            self._kick(kicks // 4)
        while self._was_hurried and kicks and self._used() < 1:
            self._kick(kicks)
        self._run.metric("iterations", search.iteration)

    def _algorithm_a(self) -> None:
        """Add vehicles and run a stage, until the holding list is empty or no vehicle can be added.

        Kicks follow, first to serve those who are still left out, and then to shorten the routes.
        """
        problem, plan, settings = self._problem, self._search.plan, self._settings
        while self._held() and lacking_types(plan, problem) and self._used() < 1:
            for _ in range(settings.step_size):
                if types := spare_types(plan, problem):
                    add_vehicle(plan, problem, best_type(problem, lacking_types(plan, problem) or types, held(plan)))
            self._stage()
            if 0 < self._held() <= _NEARLY_DONE and lacking_types(plan, problem):
                self._kick(settings.kicks // self._held(), until=lambda: not self._held())
        if self._used() >= 1:
            self._insert_the_rest()
        for _ in range(_PERSISTENCE if problem.must_serve_all else 1):
            if self._held():
                self._kick(settings.kicks, FOCUS, until=lambda: not self._held())
        while not self._held() and self._add_idle_vehicles():
            self._stage()
        if not self._held():
            self._kick(settings.kicks // 2)

    def _stage(self) -> None:
        """Run tabu search with the current fleet (steps 2 to 6), and leave the plan at its best solution.

        A stage that lags behind the budget ends as soon as a slice of its work serves no more customers.
        """
        search = self._search
        search.restart()
        unserved = search.best.cost[0]
        for _ in search.descend(self._settings.count_limit):
            self._report(search.plan)
            progress = 1 - unserved / search.plan.customers
            if self._used() >= 1 or (search.best.cost[0] == unserved and self._used() > 0.1 + 0.7 * progress**2):
                self._was_hurried = True
                break
            unserved = search.best.cost[0]
        search.restore(search.best)

    def _kick(self, count: int, focus: int = FOCUS // 2, until: Callable[[], bool] = lambda: False) -> None:
        """Run iterated local search for `count` kicks, or until the condition holds. End at the best solution.

        Each kick is followed by a brief tabu search. Its result is accepted if it matches the best on every level but
        distance. Once everyone is served, its distance must also be within `_DRIFT` of the best.
        """
        search = self._search
        search.restart()
        best = current = search.best
        for _ in range(count):
            if self._used() >= 1 or until():
                break
            search.kick(focus)
            for _ in search.descend(_PATIENCE):
                self._report(search.plan)
            found = search.best
            best = found if is_lower(found.cost, best.cost) else best
            longest = np.inf if best.cost[0] else best.cost[4] * _DRIFT
            if not is_lower((*best.cost[:4], longest), found.cost):
                current = found
            search.restore(current)
        search.restore(best)

    def _add_idle_vehicles(self) -> bool:
        """Add an empty vehicle of each type that lacks one, and return whether any was added.

        This is only for objectives that do not count vehicles, where one more may shorten the routes.
        """
        plan, added = self._search.plan, False
        while not plan.counts_vehicles and (types := lacking_types(plan, self._problem)):
            add_vehicle(plan, self._problem, types[0])
            added = True
        return added

    def _insert_the_rest(self) -> None:
        insert_all(self._search.plan, self._problem, insertion_order(self._problem, "earliest"))
        self._report(self._search.plan)

    def _report(self, plan: Plan) -> None:
        """Report the plan if it is a solution of the problem, and better than the last one reported."""
        cost = cost_of(plan)
        is_solution = not (cost[0] and self._problem.must_serve_all)
        if is_solution and (self._reported is None or is_lower(cost, self._reported)):
            self._reported = cost
            self._run.solution(routes_of(plan))

    def _held(self) -> int:
        """Return the length of the holding list."""
        return cost_of(self._search.plan)[0]

    def _used(self) -> float:
        """Return the share of the budget that is gone: of the time or of the iterations, whichever is larger."""
        iterations = self._search.iteration / (self._settings.iterations or np.inf)
        return max(self._run.elapsed() / self._run.time_limit, iterations)
