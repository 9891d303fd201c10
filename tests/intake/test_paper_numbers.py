from pathlib import Path

import pytest

from bench_core import read_records, read_table
from tests.intake.conftest import LONGER


def stated():
    return {(record.instance, record.seed): record.stated for record in read_records("out")}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Instance,Best,Avg.,Time (s)\nNORTH,18*,18.5,3\n", {"best": 18, "mean": 18.5, "seconds": 3}),
        ("name;best;mean\nnorth.vrp;1.218,5;1.300\n", {"best": 1218.5, "mean": 1300}),
        ('instance,cost\nnorth,"1,218.5"\n', {"best": 1218.5, "mean": 1218.5}),
        ("instance\tmean\truns\nnorth\t19\t10\n", {"mean": 19, "runs": 10}),
        ("instance,cost,seconds\nnorth,0.0,1800\n", {"seconds": 1800}),
        ("instance,best,mean\nnorth,18,-\n", {"best": 18}),
    ],
)
def test_a_row_becomes_an_unchecked_record(bench, text, expected):
    bench.write("paper.csv", text)
    assert bench.imports("paper.csv")[0] == 0

    (record,) = read_records("out")
    assert (record.status, record.score, record.seconds, record.gap_percent) == ("unchecked", None, None, None)
    by_level = {key: {"distance": value} if key in ("best", "mean") else value for key, value in expected.items()}
    assert record.stated == by_level


def test_levels_and_seeds(bench):
    bench.write("paper.csv", "instance,seed,NV,TD\nnorth,4,2,18\nnorth,5,3,24\n")
    bench.imports("paper.csv", "problem=fleet")
    assert {run: numbers["best"] for run, numbers in stated().items()} == {
        ("north", 4): {"vehicles": 2, "distance": 18},
        ("north", 5): {"vehicles": 3, "distance": 24},
    }


def test_rows_and_columns_that_are_left_out_are_listed(bench):
    bench.write("paper.csv", "Table 3: results\n\ninstance,best,best %,BKS\nnorth,18,0,18\nAverage,18,0,18\n")
    _, printed = bench.imports("paper.csv")
    assert stated() == {("north", 1): {"best": {"distance": 18}}}
    assert "paper.csv, column best % paper.csv, column BKS" in printed
    assert "paper.csv, line 5 (Average)" in printed
    assert "it stands above the titles paper.csv, line 1 Not" in printed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("north,18\n", "line 1: a table of results needs a row of titles"),
        ("instance,seconds\nnorth,3\n", "line 1: no column holds a result"),
        ("instance,cost,distance\nnorth,3,3\n", "the columns 'cost' and 'distance' mean the same"),
        ("instance,cost\nnorth,18\nsouth,1B\n", "line 3: cost: '1B' is not a number"),
        ("instance,cost\nnorth,27,591\n", "line 2: the row has 3 cells, but there are 2 titles"),
        ("instance,best,mean\nnorth,18,17\n", "line 2: the mean is better than the best"),
        ("instance,mean,runs\nnorth,18,0\n", "runs must be at least 1"),
        ("instance,cost,time\nnorth,18,-2\n", "time cannot be negative"),
    ],
)
def test_a_malformed_table_imports_nothing(bench, text, message):
    bench.write("paper.csv", text)
    status, printed = bench.imports("paper.csv")
    assert status == 2
    assert message in printed
    assert not Path("out").exists()


def test_numbers_below_an_optimum_are_doubted(bench):
    bench.write("paper.csv", "instance,cost\nR101,617.1\nC101,190\n")
    _, printed = bench("import", "paper.csv", "--name", "a", "--into", "out", "dataset=solomon25", "problem=distance")
    assert ["beat a proven optimum" in record.message for record in read_records("out")] == [True, False]
    assert "C101: unchecked" in printed


@pytest.mark.parametrize("has_checked_runs", [False, True])
def test_unchecked_numbers_say_so_in_every_output(bench, has_checked_runs):
    bench.write("paper.csv", "instance,cost,seconds\nnorth,17.25,3\n")
    bench.imports("paper.csv", name="Claim")
    if has_checked_runs:
        bench.write("runs/north.sol", LONGER)
        bench.imports("runs")

    for table in ([], ["--table", "instances"], ["--table", "classes"]):
        for suffix in ("md", "tex", "html", "json", "csv"):
            status, printed = bench("report", "out", *table, "--output", f"report.{suffix}")
            assert status == 0
            for text in (printed, Path(f"report.{suffix}").read_text(encoding="utf-8")):
                assert text.count("Claim") == text.count("Claim (unchecked)")
            assert "17.25" in printed

    table = read_table("out").set_index("algorithm")
    assert table.unchecked_best_distance["Claim"] == 17.25
    assert table.distance.isna()["Claim"]
