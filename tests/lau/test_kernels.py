"""The constant-time kernels against the checker, which drives each route from its start."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from bench_core import Problem, Route, check
from bench_core.testing import random_problem
from bench_plugins.engines.local_search.joins import NO_CUSTOMER, NO_JOIN, Join
from bench_plugins.lau.cost import Cost
from bench_plugins.lau.fleet import add_vehicle
from bench_plugins.lau.insertion import construct, insert, insertion_order
from bench_plugins.lau.moves import Memory, Neighbourhood, best_move, make_move
from bench_plugins.lau.plan import HOLDING_LIST, cost_of, empty_plan, holding_list, in_service, routes_of
from bench_plugins.lau.polish import polish
from bench_plugins.lau.segments import added_delay, growth, is_feasible, link, refresh
from tests.helpers import square

SEEDS = range(150)


def started(seed):
    problem = random_problem("limited_fleet", seed, most_customers=10)
    return problem, construct(problem, "tightest")


def chain(plan, route):
    """The stops of a route, with its two depots."""
    stops = [int(plan.vehicles[route]["first"])]
    while stops[-1] != plan.vehicles[route]["last"]:
        stops.append(int(plan.stops[stops[-1]]["next"]))
    return stops


def plain_cost(problem, routes):
    verdict = check(problem, routes)
    score = verdict.score
    cost = (len(verdict.unserved), score.late, round(score.lateness, 6), score.vehicles, round(score.distance, 6))
    return cost if verdict.feasible else None


def served_by(routes):
    return {visit for route in routes for visit in route.visits}


def neighbours(plan):
    """Every relocation and exchange, written out. The last list is the holding list."""
    lists = [chain(plan, route)[1:-1] for route in range(in_service(plan))] + [holding_list(plan).tolist()]
    for one, other in product(range(len(lists)), repeat=2):
        for i, j in product(range(len(lists[one])), range(len(lists[other]) + 1)) if one != other else ():
            mine, theirs = lists[one], lists[other]
            for taken in (0, 1) if j < len(theirs) else (0,):
                changed = list(lists)
                changed[one] = mine[:i] + theirs[j : j + taken] + mine[i + 1 :]
                changed[other] = [*theirs[:j], mine[i], *theirs[j + taken :]]
                yield [Route(visits, kind) for visits, kind in zip(changed[:-1], plan.vehicles["kind"], strict=False)]


def test_a_join_is_judged_as_the_checker_would():
    outcomes = set()
    for problem, plan in map(started, SEEDS):
        for one, other in product(range(in_service(plan)), repeat=2):
            kind, head, tail = plan.vehicles[one]["kind"], chain(plan, one), chain(plan, other)
            if kind != plan.vehicles[other]["kind"]:
                continue
            old = check(problem, [Route(head[1:-1], kind)]).score
            insertable = [NO_CUSTOMER, *holding_list(plan)[:2].tolist()]
            for i, inserted, j in product(range(len(head) - 1), insertable, range(1, len(tail))):
                if one == other and j <= i:
                    continue
                middle = [] if inserted == NO_CUSTOMER else [inserted]
                new = check(problem, [Route(head[1 : i + 1] + middle + tail[j:-1], kind)])
                join = Join(head[i], inserted, tail[j])
                late, lateness = added_delay(plan, join, 99) if plan.allow_late else (0, 0.0)
                assert (is_feasible(plan, join) and lateness < np.inf) == new.feasible
                outcomes.add((new.feasible, plan.allow_late))
                if new.feasible:
                    expected = [getattr(new.score, k) - getattr(old, k) for k in problem.levels[1:]]
                    assert [late, lateness, *growth(plan, join)] == pytest.approx(expected, abs=1e-6)
    assert len(outcomes) == 4


def test_the_best_move_is_the_best_neighbour():
    for problem, plan in map(started, SEEDS):
        nodes = plan.customers + 1
        everyone = np.array(problem.customers)
        targets = np.concatenate([everyone, plan.vehicles["first"][: in_service(plan)]])
        for _ in range(3):
            memory = Memory(np.zeros((nodes, len(plan.vehicles) + 1), dtype=np.int64), np.zeros(nodes))
            costs = list(filter(None, (plain_cost(problem, routes) for routes in neighbours(plan))))
            choice = best_move(plan, memory, Neighbourhood(everyone, targets, is_extended=False), 0, cost_of(plan))
            assert (choice.move.first == NO_JOIN) == (not costs)
            if costs:
                make_move(plan, memory, choice, 1)
                assert cost_of(plan) == pytest.approx(min(costs), abs=1e-5)
                assert cost_of(plan) == pytest.approx(plain_cost(problem, routes_of(plan)), abs=1e-5)


def test_a_tabu_move_is_made_only_if_it_beats_the_best_so_far():
    problem = Problem(square(), replace(random_problem("limited_fleet", 0).rules, vehicles=1, allow_late=False))
    plan = empty_plan(problem)
    add_vehicle(plan, problem, 0)
    memory = Memory(np.full((4, 2), 99), np.zeros(4))
    neighbourhood = Neighbourhood(np.array([1, 2, 3]), plan.vehicles["first"].copy(), is_extended=False)
    arguments = (plan, memory, neighbourhood, 0)
    assert best_move(*arguments, cost_of(plan)).move.first.inserted == 1
    assert best_move(*arguments, Cost(0, 0, 0.0, 1, 0.0)).move.first == NO_JOIN


def test_polishing_keeps_a_route_feasible_and_never_makes_it_worse():
    improved = 0
    for problem, plan in map(started, SEEDS):
        before = plain_cost(problem, routes_of(plan))
        for route in range(in_service(plan)):
            polish(plan, route, *np.zeros((2, plan.customers + 2), dtype=np.int64))
        after = plain_cost(problem, routes_of(plan))
        assert after <= before
        assert cost_of(plan) == pytest.approx(after, abs=1e-5)
        improved += after < before
    assert improved > 10


def test_a_customer_is_inserted_at_its_cheapest_place():
    inserted = 0
    for problem, plan in map(started, SEEDS):
        for route in routes_of(plan)[:1]:
            customer = route.visits[0]
            stop = plan.stops[customer]
            removal = Join(int(stop["previous"]), NO_CUSTOMER, int(stop["next"]))
            if is_feasible(plan, removal):
                link(plan, removal)
                refresh(plan, stop["route"])
                stop["route"] = HOLDING_LIST
                served = served_by(routes_of(plan)) | {customer}
                options = [routes for routes in neighbours(plan) if served_by(routes) == served]
                assert insert(plan, customer)
                cheapest = min(filter(None, (plain_cost(problem, routes) for routes in options)))
                assert cost_of(plan) == pytest.approx(cheapest, abs=1e-5)
                inserted += 1
    assert inserted > 100


@pytest.mark.parametrize(("rule", "order"), [("nearest", [1, 2, 3]), ("earliest", [1, 3, 2]), ("tightest", [2, 1, 3])])
def test_the_order_of_each_rule(rule, order):
    instance = square(coordinates=[(0, 0), (3, 0), (6, 0), (0, 4)], due=[100, 50, 55, 70])
    assert insertion_order(Problem(instance, random_problem("fleet", 1).rules), rule).tolist() == order
