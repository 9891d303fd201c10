import io
import zipfile

import numpy as np
import pytest

from bench_core import InputError, Instance, UsageError, load_dataset, read_instance, run_algorithm
from bench_core.catalog.selection import select
from bench_core.runner.job import make_dataset


def drawn(count=3, size=5, seed=1234, capacity=20):
    """The arrays of the uniform distribution, drawn from numpy's global generator."""
    np.random.seed(seed)
    return {
        "depot": np.random.uniform(size=(count, 2)).astype("f4"),
        "locs": np.random.uniform(size=(count, size, 2)).astype("f4"),
        "demand": np.random.randint(1, 10, size=(count, size)).astype("f4"),
        "capacity": np.full(count, capacity, dtype="f4"),
    }


def loaded(tmp_path, arrays, **settings):
    np.savez(tmp_path / "vrp.npz", **arrays)
    return load_dataset("files", path=str(tmp_path / "vrp.npz"), **settings)


def fingerprints(instances):
    return [instance.fingerprint for instance in instances.values()]


def test_each_row_is_an_instance_with_unrounded_distances(tmp_path):
    arrays = drawn()
    instances = loaded(tmp_path, arrays)
    assert list(instances) == ["vrp-0", "vrp-1", "vrp-2"]

    instance = instances["vrp-2"]
    assert instance.coordinates.tolist() == [arrays["depot"][2].tolist(), *arrays["locs"][2].tolist()]
    assert instance.demand.tolist() == [0, *arrays["demand"][2]]
    assert (instance.vehicle_types[0].capacity, instance.distances) == (20, "exact")


def test_other_ways_to_write_a_batch_give_the_same_instances(tmp_path):
    arrays = drawn()
    expected = fingerprints(loaded(tmp_path, arrays))
    as_shares = {"demand": arrays["demand"] / np.float32(20), "capacity": arrays["capacity"][:, None]}
    for changes in (as_shares, {"capacity": 20}, {"depot": arrays["depot"][:, None]}, {"actions": np.ones((3, 9))}):
        assert fingerprints(loaded(tmp_path, arrays | changes)) == expected

    with pytest.raises(InputError, match=r"another capacity than dataset\.capacity"):
        loaded(tmp_path, arrays, capacity=5)
    del arrays["capacity"]
    assert fingerprints(loaded(tmp_path, arrays, capacity=20)) == expected


@pytest.mark.parametrize(("demand", "capacity"), [(0.5, 2), (0.25, 1), (0.33, 20), (1, 20)])
def test_small_demands_that_are_no_shares_stay(tmp_path, demand, capacity):
    instances = loaded(tmp_path, drawn(capacity=capacity) | {"demand": np.full((3, 5), demand)})
    assert instances["vrp-0"].demand[1] == demand


class Explosive:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"depot": None}, "there is no array 'depot'"),
        ({"time_windows": np.ones((3, 6, 2))}, "the array 'time_windows' is unknown"),
        ({"locs": np.ones((3, 5, 3))}, r"the array 'locs' has the shape \(3, 5, 3\)"),
        ({"locs": np.ones((0, 5, 2))}, "the array 'locs' has the shape"),
        ({"demand": np.ones((3, 6))}, r"the array 'demand' has the shape \(3, 6\), but .* must be \(3, 5\)"),
        ({"capacity": np.ones(2)}, "the array 'capacity' has the shape"),
        ({"capacity": [9, 0, 9]}, "the array 'capacity' has a capacity that is not above 0 in row 1"),
        ({"depot": [[0, 0], [0, 0], [np.nan, 0]]}, "the array 'depot' has a value that is not .* in row 2"),
        ({"demand": -np.ones((3, 5))}, "the array 'demand' has a negative demand in row 0"),
        ({"demand": np.full((3, 5), "a")}, "the array 'demand' must hold numbers"),
        ({"demand": np.array([Explosive()])}, "the array 'demand' holds pickled objects"),
    ],
)
def test_a_malformed_batch_is_refused_by_the_arrays_name(tmp_path, changes, message):
    arrays = {name: values for name, values in (drawn() | changes).items() if values is not None}
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, arrays)


def test_a_header_that_claims_too_much_sets_no_memory_aside(tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**9, 10**4, 2)})
    with zipfile.ZipFile(tmp_path / "vrp.npz", "w") as archive:
        archive.writestr("locs.npy", header.getvalue())
    with pytest.raises(InputError, match="the array 'locs' is cut off"):
        read_instance(tmp_path / "vrp.npz")


def test_a_damaged_batch_never_ends_in_another_error(tmp_path):
    path = tmp_path / "vrp.npz"
    np.savez_compressed(path, **drawn(count=1))
    whole = path.read_bytes()
    expected = read_instance(path).fingerprint

    for place in range(0, len(whole), 3):
        for damaged in (whole[:place], whole[:place] + b"\xff" + whole[place + 1 :]):
            path.write_bytes(damaged)
            try:
                fingerprint = read_instance(path).fingerprint
            except InputError:
                continue
            assert fingerprint == expected


def test_a_batch_of_many_is_not_one_instance(tmp_path):
    loaded(tmp_path, drawn())
    with pytest.raises(InputError, match=r"it holds 3 instances\. Name one of them, such as vrp-0"):
        read_instance(tmp_path / "vrp.npz")


def test_a_large_batch_is_listed_without_making_its_instances(tmp_path):
    np.savez(tmp_path / "vrp.npz", **drawn(count=10_000, size=100))
    selection = select(*make_dataset("files", {"path": str(tmp_path)}))

    assert len(selection.entries) == 10_000
    assert selection.load(selection.entries[-1]).distance is None
    assert not any(isinstance(entry.origin, Instance) for entry in selection.entries)


@pytest.mark.parametrize(("size", "capacity"), [(20, 30), (50, 40), (100, 50), (3, 20), (105, 50)])
def test_uniform_draws_the_same_instances_as_a_data_file(tmp_path, size, capacity):
    instances = load_dataset("uniform", size=size, count=4, seed=7)
    assert next(iter(instances)) == f"uniform{size}_seed7-0"
    assert fingerprints(instances) == fingerprints(loaded(tmp_path, drawn(4, size, 7, capacity)))


@pytest.mark.parametrize("wrong", [{"size": 0}, {"count": 0}, {"count": 10**9}, {"seed": -1}, {"capacity": 8}])
def test_uniform_refuses_a_wrong_setting(wrong):
    with pytest.raises(UsageError, match=f"dataset.{next(iter(wrong))} must"):
        load_dataset("uniform", **wrong)


def test_the_usual_problem_of_a_batch_is_the_cvrp():
    class OneEach:
        name = "one_each"
        problems = ("fleet", "distance")

        def solve(self, problem, run):
            run.solution([customer] for customer in problem.customers)

    instances = load_dataset("uniform", size=4, count=1)
    (record,) = run_algorithm(OneEach(), instances, debug=True)
    (points,) = (instance.coordinates for instance in instances.values())
    assert (record.rules.name, record.rules.distances) == ("distance", "exact")
    assert record.score.distance == pytest.approx(2 * np.linalg.norm(points - points[0], axis=1).sum())
