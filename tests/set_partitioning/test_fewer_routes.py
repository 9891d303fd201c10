from bench_core import check
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.preparation.costs import VEHICLE_COUNT
from bench_plugins.engines.tree.fewer_routes import FewerRoutes
from tests.helpers import benchmark
from tests.set_partitioning.plain import clock


def test_its_turns_bring_the_incumbent_down_to_the_least_fleet_and_count_as_work():
    problem = benchmark("solomon25", "R101")
    routing = prepare(problem).routing.counting_vehicles()
    found = []
    incumbent = Incumbent(routing, VEHICLE_COUNT, found.append, print)
    own_clock = clock()
    heuristic = FewerRoutes(routing, incumbent, own_clock, seed=1)

    heuristic.take_turn(100)
    assert (found, own_clock.work) == ([], 0)

    incumbent.offer([[customer] for customer in problem.customers])
    for _ in range(25):
        heuristic.take_turn(100)
    assert len(found[-1]) == 8
    assert all(check(problem, routes).feasible for routes in found)
    assert own_clock.work > 0
