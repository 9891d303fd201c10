import numpy as np
import pytest

from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.routes import single_visits
from bench_plugins.engines.tree.master import Master, first_rows
from bench_plugins.engines.tree.stabilisation import Stabilisation, Worth
from tests.helpers import benchmark
from tests.set_partitioning.plain import clock


@pytest.mark.parametrize(("vehicles", "has_moved"), [(1, False), (4, True)])
def test_a_centre_that_an_lp_with_too_few_vehicles_overrated_is_given_up(vehicles, has_moved):
    """These numbers once kept the box around the first duals for ever, on R204."""
    routing = prepare(benchmark("solomon25", "R101", "distance")).routing
    master = Master(routing.cost, first_rows(routing), single_visits(routing), clock(), 1e6, has_box=True)
    master.solve()
    overrated, feasible = np.full((2, routing.size), [[9.0], [7.0]])
    stabilisation = Stabilisation(master, np.zeros(routing.size), half_width=1.0)

    master.values = np.ones(1)
    stabilisation.learn(overrated, Worth(objective=926, least=-183), 0, is_exact=True)
    master.values = np.ones(vehicles)
    stabilisation.learn(feasible, Worth(objective=726, least=0), 0, is_exact=True)

    smoothed, lp_duals = stabilisation.points()
    assert 2 * smoothed - lp_duals == pytest.approx(feasible if has_moved else overrated)
