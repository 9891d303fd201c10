import errno
import os
from dataclasses import dataclass

import pytest

from bench_core import BenchError, InputError, Record, Rules, read_records, run_algorithm
from tests.helpers import square


@dataclass
class Fixed:
    name = "fixed"
    problems = ("fleet", "distance")
    flavour: int = 0

    def solve(self, problem, run):
        run.solution([[1], [2, 3]])
        run.bound(vehicles=2, reason="é", certificate={"kind": "capacity"})
        run.metric("worst", float("inf"))


def test_a_record_is_read_back_whole(tmp_path):
    (record,) = run_algorithm(Fixed(), square(), folder=tmp_path)
    assert Record.from_json(record.to_json()) == record == read_records(tmp_path)[0]
    assert (record.routes[1].visits, record.metrics) == ((2, 3), {"worst": "inf"})


@pytest.mark.parametrize(
    "change",
    [
        {"algorithm": Fixed(flavour=1)},
        {"instances": square(due=[100, 50, 60, 71])},
        {"time_limit": 5},
        {"memory_limit": 3},
    ],
)
def test_a_stale_record_leaves_the_table_and_returns_when_asked_for(tmp_path, change):
    usual = {"algorithm": Fixed(), "instances": square(), "folder": tmp_path}
    (first,), (second,) = run_algorithm(**usual), run_algorithm(**usual | change)
    assert first.task != second.task
    assert read_records(tmp_path) == [second]
    assert run_algorithm(**usual, workers=1) == read_records(tmp_path) == [first]


def test_other_seeds_and_rules_join_the_table(tmp_path):
    for options in ({}, {"seed": 2}, {"problem": "distance"}, {"problem": Rules(distances="trunc1")}):
        run_algorithm(Fixed(), square(), folder=tmp_path, **options)
    assert len(read_records(tmp_path)) == 4


def test_a_record_of_a_later_format_is_neither_read_nor_replaced(tmp_path):
    run_algorithm(Fixed(), square(), folder=tmp_path)
    (path,) = tmp_path.glob("records/*")
    path.write_text(later := path.read_text().replace('"format_version": 1', '"format_version": 99'))
    with pytest.raises(InputError, match="version 99, needs a newer release"):
        run_algorithm(Fixed(), square(), folder=tmp_path)
    assert path.read_text() == later


def test_a_full_disk_is_named_and_harms_no_earlier_record(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    earlier = run_algorithm(Fixed(), {"a": square()}, folder=tmp_path)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(BenchError, match=r"No space left on device\. The records written so far are unharmed"):
        run_algorithm(Fixed(), {"a": square(), "b": square()}, folder=tmp_path)
    assert read_records(tmp_path) == earlier
    assert not list(tmp_path.rglob("*.partial"))
