"""The constant-time kernels against the checker, which drives each route from its start."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from bench_core import Problem, Route, check
from bench_core.testing import random_problem
from bench_plugins.lau import plan as kernels
from bench_plugins.lau.insertion import construct, insert, insertion_order
from bench_plugins.lau.moves import Memory, best_move, make_move
from bench_plugins.lau.plan import NONE, cost_of, held, in_service, routes_of
from bench_plugins.lau.polish import polish
from tests.helpers import square

SEEDS = range(150)


def started(seed):
    problem = random_problem("limited_fleet", seed, most_customers=10)
    return problem, construct(problem, "tightest")


def chain(plan, route):
    nodes = [int(plan.vehicles[route]["first"])]
    while nodes[-1] != plan.vehicles[route]["last"]:
        nodes.append(int(plan.nodes[nodes[-1]]["next"]))
    return nodes


def plain_cost(problem, routes):
    verdict = check(problem, routes)
    score = verdict.score
    cost = (len(verdict.unserved), score.late, round(score.lateness, 6), score.vehicles, round(score.distance, 6))
    return cost if verdict.feasible else None


def neighbours(plan):
    """Every relocation and exchange, written out. The last list is the holding list."""
    lists = [chain(plan, route)[1:-1] for route in range(in_service(plan))] + [held(plan).tolist()]
    for one, other in product(range(len(lists)), repeat=2):
        for i, j in product(range(len(lists[one])), range(len(lists[other]) + 1)) if one != other else ():
            mine, theirs = lists[one], lists[other]
            for taken in (0, 1) if j < len(theirs) else (0,):
                changed = list(lists)
                changed[one] = mine[:i] + theirs[j : j + taken] + mine[i + 1 :]
                changed[other] = [*theirs[:j], mine[i], *theirs[j + taken :]]
                yield [Route(visits, kind) for visits, kind in zip(changed[:-1], plan.vehicles["kind"], strict=False)]


def test_a_splice_is_judged_as_the_checker_would():
    outcomes = set()
    for problem, plan in map(started, SEEDS):
        for one, other in product(range(in_service(plan)), repeat=2):
            kind, head, tail = plan.vehicles[one]["kind"], chain(plan, one), chain(plan, other)
            if kind != plan.vehicles[other]["kind"]:
                continue
            old = check(problem, [Route(head[1:-1], kind)]).score
            for i, middle, j in product(range(len(head) - 1), [NONE, *held(plan)[:2]], range(1, len(tail))):
                if one == other and j <= i:
                    continue
                new = check(problem, [Route(head[1 : i + 1] + [middle] * int(middle != NONE) + tail[j:-1], kind)])
                splice = (plan, head[i], middle, tail[j])
                late, lateness = kernels.delays(*splice, 99) if plan.allow_late else (0, 0.0)
                assert (kernels.fits(*splice) and lateness < np.inf) == new.feasible
                outcomes.add((new.feasible, plan.allow_late))
                if new.feasible:
                    expected = [getattr(new.score, k) - getattr(old, k) for k in problem.levels[1:]]
                    assert [late, lateness, *kernels.growth(*splice)] == pytest.approx(expected, abs=1e-6)
    assert len(outcomes) == 4


def test_the_best_move_is_the_best_neighbour():
    for problem, plan in map(started, SEEDS):
        count, everyone = plan.customers, np.array(problem.customers)
        places = np.concatenate([everyone, plan.vehicles["first"][: in_service(plan)]])
        for _ in range(3):
            memory = Memory(np.zeros((count + 1, len(plan.vehicles) + 1), dtype=np.int64), np.zeros(count + 1), False)
            costs = list(filter(None, (plain_cost(problem, routes) for routes in neighbours(plan))))
            move = best_move(plan, memory, everyone, places, 0, cost_of(plan))
            assert (move.one[0] == NONE) == (not costs)
            if costs:
                make_move(plan, memory, move, 1)
                assert cost_of(plan) == pytest.approx(min(costs), abs=1e-5)
                assert cost_of(plan) == pytest.approx(plain_cost(problem, routes_of(plan)), abs=1e-5)


def test_a_tabu_move_is_made_only_if_it_beats_the_record():
    problem = Problem(square(), replace(random_problem("limited_fleet", 0).rules, vehicles=1, allow_late=False))
    plan = kernels.empty_plan(problem)
    kernels.add_vehicle(plan, problem, 0)
    memory = Memory(np.full((4, 2), 99), np.zeros(4), False)
    arguments = (plan, memory, np.array([1, 2, 3]), plan.vehicles["first"].copy(), 0)
    assert best_move(*arguments, cost_of(plan)).one[1] == 1
    assert best_move(*arguments, (0, 0, 0.0, 1, 0.0)).one[0] == NONE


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
            customer, node = route.visits[0], plan.nodes[route.visits[0]]
            if kernels.fits(plan, node["prev"], NONE, node["next"]):
                kernels.splice(plan, node["prev"], NONE, node["next"])
                kernels.refresh(plan, node["route"])
                node["route"] = kernels.HELD
                served = {visit for own in routes_of(plan) for visit in own.visits} | {customer}
                options = [own for own in neighbours(plan) if {v for r in own for v in r.visits} == served]
                assert insert(plan, customer)
                cheapest = min(filter(None, (plain_cost(problem, own) for own in options)))
                assert cost_of(plan) == pytest.approx(cheapest, abs=1e-5)
                inserted += 1
    assert inserted > 100


@pytest.mark.parametrize(("rule", "order"), [("nearest", [1, 2, 3]), ("earliest", [1, 3, 2]), ("tightest", [2, 1, 3])])
def test_the_order_of_each_rule(rule, order):
    instance = square(coordinates=[(0, 0), (3, 0), (6, 0), (0, 4)], due=[100, 50, 55, 70])
    assert insertion_order(Problem(instance, random_problem("fleet", 1).rules), rule).tolist() == order
