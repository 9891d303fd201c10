import csv

import pytest

from bench_core import UsageError, read_table, run_algorithm
from tests.helpers import square


class Noting:
    name = "noting"
    problems = ("distance",)

    def solve(self, problem, run):
        run.solution([[1], [2, 3]])
        run.metric("drift", -0.5)
        run.metric("converged", True)
        run.metric("note", "NA")


def test_the_table_has_the_rows_and_columns_of_the_file(tmp_path):
    instances = {"007": square(), "1e5": square()}
    run_algorithm(Noting(), instances, label="=fast_1%", time_limit=2.5, folder=tmp_path, debug=True)
    table = read_table(tmp_path)

    with (tmp_path / "results.csv").open(newline="") as file:
        assert list(table.columns) == next(csv.reader(file))
    assert table.instance.tolist() == ["1e5", "007"]
    assert table.label.tolist() == ["=fast_1%"] * 2
    assert (table.distance.sum(), table.time_limit.sum(), table["metric.drift"].sum()) == (36, 5, -1)
    assert table.seed.dtype == "int64"
    assert table.gap_percent.dtype == "float64"
    assert table.gap_percent.isna().all()
    assert table["metric.converged"].tolist() == [True, True]
    assert table["metric.note"].tolist() == ["NA", "NA"]

    (tmp_path / "results.csv").unlink()  # as after a kill
    assert read_table(tmp_path).distance.tolist() == [18, 18]


def test_a_folder_without_a_run_is_refused(tmp_path):
    with pytest.raises(UsageError, match="is not the folder of a run"):
        read_table(tmp_path)
