import numpy as np
import pytest

from bench_core import Instance, Problem, Rules, Unsupported, VehicleType, load_dataset, run_algorithm
from bench_core.model.objective import first_difference
from bench_core.testing import brute_force, random_problem
from bench_plugins.peers.scaling import Scaled
from tests.helpers import flat, skip_without, square

SEARCHES = {"pyvrp": {"iterations": 300}, "ortools": {"iterations": 40}}


def test_scaling_is_exact_where_it_can_be_and_else_against_the_vehicle():
    instance = Instance(coordinates=[(0, 0), (2, 5)], due=[100, 8.3], vehicle_types=[VehicleType(7, 1)])
    cut, exact = (Scaled(Problem(instance, Rules(distances=rule))) for rule in ("trunc1", "exact"))
    assert (cut.scale, cut.travel[0, 1], cut.due[1]) == (10, 53, 83)
    assert (exact.scale, exact.distance[0, 1], exact.travel[0, 1]) == (1e5, 538516, 538517)
    with pytest.raises(Unsupported, match="holds no multiple"):
        Scaled(Problem(square(ready=[0, 0, np.pi, 0], due=[100, 50, np.pi, 70]), Rules()))


@pytest.mark.parametrize("name", SEARCHES)
@pytest.mark.parametrize("distances", ["exact", "trunc1"])
def test_routes_pass_the_checker_and_arrive_as_they_are_found(name, distances):
    skip_without(name)
    instances = load_dataset("solomon50", only=["R101", "RC105", "R201"])
    for record in run_algorithm(name, instances, Rules("distance", distances), settings=SEARCHES[name]):
        assert (record.status, len(record.trace) > 1) == ("feasible", True)
        assert record.algorithm_version.startswith(name)


@pytest.mark.parametrize("name", SEARCHES)
@pytest.mark.parametrize("kind", ["fleet", "distance", "limited_fleet"])
def test_the_model_is_the_problem_with_depots_and_vehicle_types(name, kind):
    """A heuristic that was told the right problem finds nearly every optimum of so few customers."""
    skip_without(name)
    problems = (random_problem(kind, seed, most_customers=5) for seed in range(120))
    chosen = [p for p in problems if p.rules.vehicles == (2 if kind == "limited_fleet" else None) and not p.allow_late]
    instances = {str(index): problem.instance for index, problem in enumerate(chosen[:24])}
    rules = Rules(kind, "trunc1", chosen[0].rules.vehicles)
    records = run_algorithm(name, instances, rules, settings=SEARCHES[name], time_limit=0.5)
    assert not any(record.failed for record in records)
    optima = [(record, brute_force(Problem(instances[record.instance], rules))) for record in records]
    met = [
        record.score is not None and first_difference(chosen[0].levels, record.score, optimum.score) is None
        for record, optimum in optima
        if optimum is not None and record.status != "unsupported"
    ]
    assert sum(met) >= 0.85 * len(met) > 8


def test_vrpsolver_proves_published_optima():
    skip_without("VRPSolverEasy")
    records = run_algorithm("vrpsolver", load_dataset("solomon100", only=["C101", "R101"]))
    assert [(r.status, round(r.score.distance, 6)) for r in records] == [("optimal", 827.3), ("optimal", 1637.7)]


@pytest.mark.parametrize(
    ("name", "library"), [("pyvrp", "pyvrp"), ("ortools", "ortools"), ("vrpsolver", "VRPSolverEasy")]
)
def test_without_the_library_it_says_what_to_install(cli, name, library):
    cli.write("site/sitecustomize.py", f"import sys\nsys.modules[{library!r}] = None\n")
    result = cli(f"algorithm={name}", "dataset=solomon25", "dataset.only=C101", "hydra.run.dir=out")
    assert cli.rows()[0]["status"] == "unsupported"
    assert f"{library} is not installed: run `pip install '.[peers]'`" in flat(result.stdout)
