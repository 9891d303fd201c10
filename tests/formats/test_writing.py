import numpy as np
import pytest
import vrplib

from bench_core import Problem, Rules, Unsupported, format_instance, read_instance
from bench_core.testing import brute_force, random_problem
from tests.helpers import benchmark


@pytest.mark.parametrize("layout", ["solomon", "vrplib", "vrplib_matrix"])
def test_a_written_problem_has_the_same_optimum(layout, tmp_path):
    written = 0
    for problem in (random_problem("distance", seed, most_customers=5) for seed in range(120)):
        try:
            (tmp_path / "a").write_text(format_instance(problem, layout))
        except Unsupported:
            continue
        again = Problem(
            read_instance(tmp_path / "a"), Rules("distance", problem.distances if layout == "solomon" else None)
        )
        assert np.array_equal(again.distance, problem.distance)
        one, other = brute_force(problem), brute_force(again)
        assert (one and one.score) == (other and other.score)
        written += 1
    assert written > 25


@pytest.mark.parametrize(
    ("dataset", "name", "layout"), [("solomon100", "R101", "solomon"), ("cvrp_a", "A-n32-k5", "vrplib")]
)
def test_a_benchmark_keeps_its_content_and_vrplib_reads_it(dataset, name, layout, tmp_path):
    problem = benchmark(dataset, name, "distance")
    (tmp_path / "a").write_text(format_instance(problem, layout))
    assert read_instance(tmp_path / "a").fingerprint == problem.instance.fingerprint
    theirs = vrplib.read_instance(tmp_path / "a", instance_format=layout)
    assert (theirs["demand"].tolist(), theirs["vehicles"]) == (problem.demand.tolist(), problem.vehicles)
