from pathlib import Path

from bench_core import read_instance, run_algorithm
from bench_core.testing import assert_conforms


def test_it_conforms():
    assert_conforms("savings")


def test_the_dataset():
    assert [record.score.served for record in run_algorithm("savings", "rings")] == [8, 12, 16]


def test_the_format():
    (record,) = run_algorithm("savings", read_instance(Path(__file__).parents[1] / "town.json"))
    assert record.score.distance == 18
