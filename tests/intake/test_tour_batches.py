import shlex

import numpy as np
import pytest

from bench_core import read_records
from bench_core.report.origins import instance_of

# Two instances on a 3 by 4 rectangle; the second is twice as large. A vehicle holds two customers.
CORNERS = np.array([(3, 0), (3, 4), (0, 4)], dtype=np.float32)
BATCH = {"locs": [CORNERS, 2 * CORNERS], "depot": np.zeros((2, 2)), "demand": np.full((2, 3), 4), "capacity": [10, 10]}


@pytest.fixture(autouse=True)
def _batch(bench):
    np.savez("vrp.npz", **BATCH)


def distances():
    return {(one.instance, one.seed): one.score and one.score.distance for one in read_records("out")}


@pytest.mark.parametrize(
    "tours",
    [
        [[1, 0, 2, 3], [1, 2, 0, 3]],
        [[0, 1, 0, 0, 2, 3, 0], [1, 2, 0, 3, 0, -1, -1]],
        [[1.0, 0.0, 2.0, 3.0], [1.0, 2.0, 0.0, 3.0]],
    ],
)
def test_each_row_is_a_tour_of_that_rows_instance(bench, tours):
    np.savez("tours.npz", actions=tours, rewards=[-1, -2], seconds=[0.5, 0.25])
    status, printed = bench.imports("tours.npz", path="vrp.npz")

    assert (status, distances()) == (0, {("vrp-0", 1): 18, ("vrp-1", 1): 40})
    assert [record.stated["seconds"] for record in read_records("out")] == [0.5, 0.25]
    assert "tours.npz, array rewards" in printed
    assert instance_of(read_records("out")[1]).coordinates[1, 0] == 6


def test_a_bad_tour_is_invalid_alone_and_check_shows_why(bench):
    np.save("tours.npy", [[[1, 0, 2, 3], [1, 2, 3, 0]], [[1, 2, 0, 3], [1, -1, 2, 3]]])
    assert bench.imports("tours.npy", path="vrp.npz")[0] == 1
    assert distances() == {("vrp-0", 1): 18, ("vrp-0", 2): None, ("vrp-1", 1): 40, ("vrp-1", 2): None}

    status, printed = bench(*shlex.split(read_records("out")[1].message.partition("python -m bench_core ")[2]))
    assert status == 1
    assert "capacity" in printed


def test_names_give_the_batch_and_the_seed(bench):
    np.savez("instances/big_seed1234.npz", **BATCH)
    (bench.folder / "runs").mkdir()
    np.savez("runs/big_seed1234_run2.npz", [[1, 0, 2, 3]] * 2)
    bench.imports("runs")
    assert distances() == {("big_seed1234-0", 2): 18, ("big_seed1234-1", 2): 36}


def test_fewer_rows_go_to_the_chosen_instances(bench):
    np.savez("tours.npz", tours=[[1, 0, 2, 3]])
    status, printed = bench.imports("tours.npz", path="vrp.npz")
    assert status == 2
    assert "the array 'tours' has 1 rows, but the dataset has 2 instances" in printed

    assert "row 0 is for vrp-1" in bench.imports("tours.npz", "dataset.only=vrp-1", path="vrp.npz")[1]
    assert distances() == {("vrp-1", 1): 36}


def test_gaps_on_random_instances_go_to_the_best_in_the_report(bench):
    dataset = ["dataset=uniform", "dataset.size=2", "dataset.count=3", "--into", "out"]
    for name, tour in {"together": [1, 2, 0], "apart": [1, 0, 2]}.items():
        np.save("tours.npy", [tour] * 3)
        assert bench("import", "tours.npy", "--name", name, *dataset)[0] == 0

    _, printed = bench("report", "out")
    assert "together leads on 3 instances, with a mean gap of 0.00%" in printed
    assert "Gaps are to the best solution in this report on 3 instances" in printed
    assert instance_of(read_records("out")[0]).num_customers == 2
