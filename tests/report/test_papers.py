import pytest

from bench_core import Rules, Score
from bench_core.analysis.marks import mark
from bench_core.catalog.published import errata, published_table
from bench_core.cli import reproduce
from bench_core.report.papers import PAPERS
from bench_core.runner.record import Bounds
from bench_plugins.time_indexed import Vtlp
from tests.helpers import benchmark, flat, solve_here
from tests.report.made_up import record


def test_reproduce_prints_the_paper_beside_ours_and_resumes(cli):
    command = ("reproduce", "afifi2014", "--quick", "algorithm=capacity", "dataset=solomon25")
    result = cli(*command)
    assert result.returncode == 0
    assert "RC2-25 capacity 1 1.00 equal" in flat(result.stdout)
    assert "6 equal." in result.stdout

    written = {path: path.stat().st_mtime_ns for path in cli.folder.glob("outputs/afifi2014-quick/records/*")}
    assert cli(*command).stdout == result.stdout
    assert (len(written), written) == (56, {path: path.stat().st_mtime_ns for path in written})
    assert "Did you mean lau2003?" in cli("reproduce", "lau").stderr + cli("reproduce", "lau2030").stderr


def only_row(paper, ours):
    (table,) = (table for table in PAPERS[paper]([ours]) if table.rows)
    (row,) = table.rows
    return row[-1], table.note


def lau_r202(distance):
    score = Score(100, 0, 0.0, 3, distance)
    return only_row("lau2003", record("lau_tabu", "R202", score=score, rules=Rules("fleet")))


def multi_trip(instance, limit, distances):
    def row(distance):
        rules = Rules("multi_trip", distances, max_trip_duration=limit)
        ours = record("branch_and_price", instance, distance, status="optimal", customers=40, rules=rules)
        return only_row("hernandez2014", ours)

    return row


def capacitated_lp(instance, customers):
    def row(value):
        ours = record("vtlp", instance, status="measured", customers=customers, metrics={"value": value})
        return only_row("time_indexed", ours)

    return row


@pytest.mark.parametrize(
    ("row", "printed", "right", "reason"),
    [
        (lau_r202, 1158.98, 1191.7029648, "below the best known"),
        (multi_trip("R205", 100, "trunc2"), 872, 873.22, "no solution is shorter"),
        (multi_trip("R211", 75, "exact"), 869.88, 869.8749703, "rounds to 869.87"),
        (capacitated_lp("R110", 50), 6.4441, 6.4490372, "without capacities"),
        (capacitated_lp("R112", 50), 5.6611, 5.6620079, "without capacities"),
        (capacitated_lp("R110", 100), 10.9643, 10.9644532, "without capacities"),
        (capacitated_lp("R112", 100), 10.1750, 10.1795479, "without capacities"),
    ],
)
def test_a_row_is_an_error_in_the_paper_only_if_ours_agrees_with_the_correction(row, printed, right, reason):
    verdict, note = row(right)
    assert verdict == "error in paper"
    assert "ours agrees" in note
    assert reason in note

    verdict, note = row(right * 1.003)
    assert verdict == "worse"
    assert "ours does not agree" in note

    assert row(printed)[0] == "equal"


def test_each_erratum_corrects_one_printed_value():
    for erratum in errata():
        rows = published_table(erratum.table)
        (row,) = (row for row in rows if erratum.is_about(erratum.table, row, erratum.column))
        assert mark(float(erratum.corrected), f"{float(row[erratum.column]):.4f}") != "equal"


@pytest.mark.parametrize("instance", ["R110", "R112"])
def test_the_corrected_lp_values_are_those_that_we_compute(instance):
    found = solve_here(Vtlp(grid="paper", step=10), benchmark("solomon50", instance))
    assert capacitated_lp(instance, 50)(found["metrics"]["value"])[0] == "error in paper"


def test_a_failure_never_matches_the_paper():
    rules = Rules("limited_fleet", vehicles=10)
    only_a_bound = record("lau_tabu", "C101", status="bound", rules=rules, bounds=Bounds(served=100))
    assert only_row("lau2003", only_a_bound)[0] == "worse"

    rules = Rules("multi_trip_long", max_trip_duration=100)
    open_in_the_paper = record("branch_and_price", "R211", status="error", customers=40, rules=rules)
    assert only_row("hernandez2014", open_in_the_paper)[0] == "worse"


def test_a_proof_on_an_instance_that_the_survey_leaves_out_does_not_count():
    small = record("set_partitioning", "E-n33-k4", status="optimal", customers=32)
    large = record("set_partitioning", "E-n51-k5", status="feasible", customers=50)
    (table,) = PAPERS["baldacci2012"]([small, large])
    assert table.rows == [["E-M", "9/12", "0/1", "worse"]]


def test_reproduce_prints_the_reason_for_an_erratum(monkeypatch, capsys):
    ours = record("vtlp", "R110", status="measured", customers=50, metrics={"value": 6.4490372})
    monkeypatch.setattr(reproduce.app, "main", lambda _: 0)
    monkeypatch.setattr(reproduce, "read_records", lambda _: [ours])
    assert reproduce.main(["time_indexed", "--quick"]) == 0
    expected = "1 error in paper. R110-50: 6.4441 is corrected to 6.44904, and ours agrees. The paper's value is"
    assert expected in flat(capsys.readouterr().out)
