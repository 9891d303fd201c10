from bench_core import Instance, Problem, Rules, check
from bench_core.testing import assert_conforms, brute_force

# The depot, then customers at 1, 2 and 3 along a line.
LINE = Instance(coordinates=[(0, 0), (1, 0), (2, 0), (3, 0)])


def test_the_total_of_arrivals():
    problem = Problem(LINE, Rules("arrivals"))
    assert check(problem, [[3, 2, 1]]).score.extra == {"arrival_total": 3 + 4 + 5}


def test_the_limit_on_stops():
    problem = Problem(LINE, Rules("arrivals", settings={"most_stops": 2}))
    assert check(problem, [[1, 2, 3]]).violations == ("route 1 has 3 stops, more than 2",)

    optimum = brute_force(problem).score
    assert (optimum.extra["arrival_total"], optimum.distance) == (1 + 2 + 3, 2 + 6)


def test_the_algorithm_conforms():
    assert_conforms("appending")
