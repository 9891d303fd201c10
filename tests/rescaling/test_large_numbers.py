"""The checker, the readers and the heuristics on huge and infinite numbers."""

import math
from dataclasses import replace

import numpy as np
import pytest

from bench_core import InputError, Instance, Problem, Rules, Score, check, format_instance, read_instance, unservable
from bench_core.api import make_algorithm
from bench_core.certificates.claim import Rejected
from bench_core.certificates.kinds import verify
from bench_core.model.objective import first_difference
from bench_core.testing import random_problem, rescaled, with_forbidden_arcs
from tests.helpers import busy_problem, solve_here
from tests.rescaling.trials import FORBIDDEN, solve

ONE_WAY = [[0, 1, math.inf], [math.inf, 0, 2], [3, math.inf, 0]]
VRPLIB = """DIMENSION : 3
EDGE_WEIGHT_TYPE : EXPLICIT
EDGE_WEIGHT_FORMAT : FULL_MATRIX
CAPACITY : 9
EDGE_WEIGHT_SECTION
0 1 {0}
{0}
0 2
3 {0} 0
DEMAND_SECTION
1 0
2 1
3 1
EOF
"""


@pytest.mark.parametrize("factor", [10.0**power * 1.1 for power in range(-3, 16)])
def test_a_tie_is_on_time_in_any_unit(factor):
    instance = Instance(distance=[[0, 0.1, 9], [9, 0, 0.2], [1, 9, 0]], due=[math.inf, math.inf, 0.3])
    tie = rescaled(Problem(instance, Rules()), cost=factor, time=factor)
    late = Problem(replace(tie.instance, due=tie.due * 0.99), tie.rules)
    assert (check(tie, [[1, 2]]).feasible, tie.fits([1, 2])) == (True, True)
    assert (check(late, [[1, 2]]).feasible, late.fits([1, 2])) == (False, False)


def test_large_costs_tie_within_rounding_and_no_further():
    def difference(one, other):
        return first_difference(["distance"], Score(1, 0, 0, 1, one), Score(1, 0, 0, 1, other))

    assert difference(1e11, math.nextafter(1e11, 0)) is None
    assert difference(1e12, 1e12 + 1) == difference(1e20, math.inf) == ("distance", True)


@pytest.mark.parametrize("matrices", [{"distance": ONE_WAY}, {"distance": ONE_WAY, "travel": np.ones((3, 3))}])
def test_no_route_may_use_an_infinite_arc(matrices):
    problem = Problem(Instance(**matrices), Rules("distance"))
    assert check(problem, [[1, 2]]).score.distance == 6
    assert check(problem, [[1], [2]]).violations[0] == "route 1 drives from node 1 to node 0, but that arc is infinite"
    assert (problem.fits([1, 2]), problem.fits([2, 1])) == (True, False)
    assert unservable(problem) == {}


def test_a_customer_behind_infinite_arcs_cannot_be_served():
    problem = Problem(Instance(distance=[[0, math.inf], [1, 0]]), Rules())
    assert unservable(problem) == {1: "every way there or back has an infinite arc"}


@pytest.mark.parametrize("word", ["inf", "Inf", "INFINITY", "+inf", "\u221e"])
def test_infinity_is_read_in_a_matrix(word, cli):
    instance = read_instance(cli.write("a.vrp", VRPLIB.format(word)))
    written = cli.write("b.vrp", format_instance(Problem(instance, Rules("distance")), "vrplib"))
    stops = cli.write("stops.csv", "Name,Demand\nDepot,0\nMill,1\nQuay,1\n")
    matrix = cli.write("times.csv", f"0,1,{word}\n{word},0,2\n3,{word},0\n")
    for own in (instance, read_instance(written), read_instance(stops, capacity=9, matrix=matrix)):
        assert own.distance.tolist() == ONE_WAY


@pytest.mark.parametrize("word", ["-inf", "nan"])
def test_other_words_in_a_matrix_are_refused(word, cli):
    with pytest.raises(InputError, match=f"line 6: '{word}' is not a number"):
        read_instance(cli.write("a.vrp", VRPLIB.format(word)))


@pytest.mark.parametrize("name", ["insertion", "lau_tabu", "slp_rounding"])
def test_heuristics_give_sound_routes(name):
    algorithm = make_algorithm(name, {"count_limit": 10, "kicks": 3} if name == "lau_tabu" else None)
    solved = 0
    for seed in range(10):
        plain = random_problem(algorithm.problems[seed % len(algorithm.problems)], seed)
        if name == "slp_rounding" and any(math.isfinite(kind.max_duration) for kind in plain.vehicle_types):
            continue
        problems = [with_forbidden_arcs(plain, length, seed) for length in FORBIDDEN]
        problems += [rescaled(plain, cost=1e8, time=1e8, load=1e8)] * (name != "slp_rounding")
        statuses = [solve_here(algorithm, problem)["status"] for problem in problems]
        assert "invalid" not in statuses, seed
        solved += statuses.count("feasible")
    assert solved >= 20


def test_energy_bounds_and_their_certificates_survive_a_depot_that_never_closes():
    by_energy = 0
    for seed in range(25):
        busy = busy_problem(seed)
        bounds = []
        for length, never in [(1e4, math.inf), (1e20, math.inf), (1e12, 1e20), (math.inf, math.inf)]:
            distance = busy.distance.copy()
            distance[1, 2] = length
            instance = replace(busy.instance, distance=distance, due=np.append(never, busy.due[1:]))
            problem = Problem(instance, busy.rules)
            bounds.append(solve("er", problem, 60, {}).judge.bounds)
            verify(problem, bounds[-1].vehicles, bounds[-1].certificate)
        assert len({own.vehicles for own in bounds}) == 1, seed
        by_energy += bounds[1].certificate["kind"] == "energy"
    assert by_energy


def test_caps_in_a_certificate_can_only_weaken_it():
    problem = Problem(Instance(distance=[[0, 1, 1], [1, 0, 4], [1, 4, 0]], due=[99, 4, 4]), Rules())
    clique = {"kind": "clique", "customers": [1, 2]}
    assert verify(problem, 2, clique | {"longest_leg": 200, "longest_limit": 1e6})
    with pytest.raises(Rejected, match="'longest_leg' must be a finite number"):
        verify(problem, 2, clique | {"longest_leg": -1, "longest_limit": 1e6})
    roomy = Problem(replace(problem.instance, due=[99, 5, 5]), Rules())
    for leg, limit in [(0, 0), (0, 1e6), (1e9, 0), (3, 4)]:
        with pytest.raises(Rejected, match="nothing keeps"):
            verify(roomy, 2, clique | {"longest_leg": leg, "longest_limit": limit})
