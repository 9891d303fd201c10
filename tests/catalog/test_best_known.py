"""The dates of best-known values, a user's own table, and today's values for old records."""

import json
import shutil

import pytest

from bench_core import BestKnown, InputError, Problem, Rules, load_dataset, read_records, run_algorithm
from bench_core.catalog.best_known import Question, listed_value
from bench_core.catalog.listing import file_named, files_of, rows_in
from bench_core.catalog.own_values import read_values
from bench_core.catalog.sets import SETS
from bench_core.cli.main import main
from bench_core.model.dates import date_in, dated, undated
from bench_core.report.known_values import sentences_on
from bench_core.runner.judge import best_known
from tests.helpers import ROOT, SOLOMON, benchmark, flat

HEADER = "instance,problem,distances,vehicles,distance,date"


def value_of(dataset, name, distances, fleet_limit=None):
    """Our value for a listed file, which need not be downloaded."""
    (benchmark_set,) = [one for one in SETS if one.name == dataset]
    (file,) = [file for file in files_of(benchmark_set) if file.name == name]
    return listed_value(Question(file.fingerprint, file.customers, Rules("distance", distances), fleet_limit))


@pytest.fixture
def table(tmp_path):
    def write(*lines):
        (tmp_path / "newer.csv").write_text("\n".join(lines) + "\n")
        return str(tmp_path / "newer.csv")

    return write


@pytest.mark.parametrize(
    ("date", "words"), [("2024", "2024"), ("2024-02", "February 2024"), ("2026-11-02", "2 November 2026")]
)
def test_a_date_goes_into_a_caveat_and_comes_back(date, words):
    caveat = dated("from a table", date)
    assert (caveat, date_in(caveat), undated(caveat)) == (f"as of {words}; from a table", date, "from a table")


def test_every_value_has_a_date():
    assert all(date_in(dated("", row["date"])) == row["date"] for row in rows_in("best_known.csv"))
    assert best_known(benchmark("homberger200", "C1_2_1")).date == "2024-02"


def test_the_newer_values_are_unchecked_and_the_older_still_serve_a_smaller_fleet():
    newer = value_of("homberger1000", "R1_10_9", "trunc1", 250)
    older = value_of("homberger1000", "R1_10_9", "trunc1", 91)
    assert (newer.distance, newer.checked, newer.date) == (49088.1, False, "2026-11")
    assert (older.distance, older.checked) == (49149.9, True)
    assert value_of("homberger1000", "R1_10_1", "trunc1", 250).distance == 52982.0
    assert value_of("homberger1000", "R1_10_6", "trunc1", 250).distance == 46883.6  # its copy misprints 468603.0


def test_61_of_set_x_are_proven():
    (set_x,) = [one for one in SETS if one.name == "cvrp_x"]
    assert sum(value_of("cvrp_x", file.name, "round0").optimal for file in files_of(set_x)) == 61


def test_a_users_value_holds_for_the_content_and_the_rules_of_its_row(table):
    values = read_values(table(HEADER, "r101,fleet,exact,19,1650.5,2026-12"), pytest.fail)
    known = best_known(benchmark("solomon100", "R101"), values)
    assert (known.distance, known.precision, known.date) == (1650.5, 0.05, "2026-12")
    assert (known.checked, known.source) == (False, "newer.csv")

    others = [
        benchmark("solomon100", "R101", distances="trunc1"),
        benchmark("solomon100", "R101", vehicles=18),
        benchmark("solomon100", "R101", capacitated=False),
        benchmark("solomon100", "R101", "distance", distances="exact"),
        benchmark("solomon50", "R101"),
    ]
    assert [best_known(problem, values) for problem in others] == [best_known(problem) for problem in others]


def test_a_row_may_name_a_file_or_the_first_customers(table, tmp_path):
    (tmp_path / "day.txt").write_text(SOLOMON)
    rows = ["day.txt;distance;exact;;20;2026;", "R101;distance;exact;8;618.33;2026;25"]
    values = read_values(table(HEADER.replace(",", ";") + ";Customers", "", *rows), pytest.fail)

    (day,) = load_dataset("files", path=tmp_path / "day.txt").values()
    assert best_known(Problem(day, Rules("distance")), values).distance == 20
    assert best_known(Problem(day, Rules("distance", vehicles=2)), values) is None  # its routes may be three
    assert best_known(benchmark("solomon25", "R101", "distance", distances="exact"), values).distance == 618.33


def test_a_worse_value_is_not_used_and_that_is_said(table):
    warnings = []
    values = read_values(table(HEADER, "R101,fleet,exact,19,1700,2026"), warnings.append)
    assert best_known(benchmark("solomon100", "R101"), values).distance == 1650.8
    assert warnings[0].endswith("are not used: R101")


def test_our_own_table_is_a_table_that_changes_nothing():
    values = read_values(str(ROOT / "bench_core/catalog/best_known.csv"), pytest.fail)
    problems = [benchmark("solomon25", "R101"), benchmark("solomon25", "RC204", "multi_trip")]
    assert [best_known(problem, values) for problem in problems] == [best_known(problem) for problem in problems]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([HEADER], "line 1: there is no row"),
        ([HEADER + ",distanse", "R101,fleet,exact,19,1650,2026,1"], "line 1: .*Did you mean distance"),
        (["instance,problem,distance,date", "R101,fleet,1,2026"], "the column distances is missing"),
        ([HEADER, "R101,fleet,exact,19,1650,5,2026"], "line 2: this row has 7 cells"),
        ([HEADER, "R1O1,fleet,exact,19,1650,2026"], "'R1O1' is neither a benchmark's instance nor a file"),
        ([HEADER, "R101,flet,exact,19,1650,2026"], "line 2: there is no problem 'flet'"),
        ([HEADER, "R101,fleet,rounded,19,1650,2026"], "line 2: distances must be"),
        ([HEADER, "R101,fleet,exact,,1650,2026"], "vehicles is empty, and problem=fleet needs that column"),
        ([HEADER, "R101,fleet,exact,19,nan,2026"], "'nan' is not a number"),
        ([HEADER, "R101,fleet,exact,19,1650,2026-13"], "write the date as"),
        ([HEADER, "R101,multi_trip,exact,2,1650,2026"], "as in multi_trip:0.2:75"),
        ([HEADER, "R101,distance,trunc1,20,1600,2026"], "beats the proven optimum, which has distance 1637.7"),
    ],
)
def test_a_mistake_in_a_table_is_named(table, lines, message):
    with pytest.raises(InputError, match=message):
        read_values(table(*lines), pytest.fail)


@pytest.fixture
def old_run(tmp_path):
    """A run on R101 and R102, whose record of R101 was stored with a worse value than today's."""
    run_algorithm("er", load_dataset("solomon100", only="R101"), folder=tmp_path / "bounds")
    run_algorithm("insertion", load_dataset("solomon100", only=["R101", "R102"]), "distance", folder=tmp_path / "run")
    (path,) = tmp_path.glob("run/records/*R101*")
    stored = json.loads(path.read_text())
    stored["best_known"] |= {"distance": 5000.0, "optimal": False, "caveat": "as of May 2020"}
    stored |= {"beats_best_known": True, "message": "better than the best known; as of May 2020"}
    path.write_text(json.dumps(stored))
    return tmp_path / "run"


def reported(capsys, *arguments):
    status = main(["report", *map(str, arguments)])
    out, err = capsys.readouterr()
    return status, flat(out), flat(err)


def test_a_report_keeps_the_stored_values_until_it_is_asked_for_todays(old_run, capsys):
    before = {path: path.read_bytes() for path in old_run.rglob("*.*")}
    _, stored, warning = reported(capsys, old_run, "--table", "instances")
    assert ("R101 5000.0" in stored, "new record" in stored, "from May 2020" in stored) == (True, True, True)
    assert "better best-known values for 1 instance" in warning

    _, todays, warning = reported(capsys, old_run, "--table", "instances", "--best-known", "today")
    assert ("R101 1637.7" in todays, "new record" in todays, warning) == (True, False, "")
    assert before == {path: path.read_bytes() for path in old_run.rglob("*.*")}


def test_runs_with_different_stored_values_get_the_better_one(old_run, capsys, tmp_path):
    run_algorithm("insertion", load_dataset("solomon100", only="R101"), "distance", seed=2, folder=tmp_path / "new")
    _, text, _ = reported(capsys, old_run, tmp_path / "new", "--table", "instances")
    assert ("R101 1637.7" in text, "new record" in text) == (True, False)


def test_a_bound_that_a_newer_value_refutes_is_invalid_in_the_report(old_run, capsys, table):
    values = table(HEADER, "R101,fleet,exact,17,1700,2026")
    _, text, _ = reported(capsys, old_run.with_name("bounds"), "--best-known", values)
    assert "1 invalid" in text
    assert "The best-known values are unchecked" in text


def test_a_run_check_and_import_take_a_users_table(cli):
    cli.write("newer.csv", f"{HEADER}\nR101,fleet,exact,19,1650.5,2026-12\n")
    arguments = ("algorithm=insertion", "dataset.only=[R101,R102]", "best_known=newer.csv", "hydra.run.dir=out")
    assert "unchecked, since we have no routes for it, on R101." in flat(cli(*arguments).stdout)
    own, ours = cli.rows()
    assert (own["best_distance"], own["best_known_date"], own["best_known_checked"]) == ("1650.5", "2026-12", "false")
    assert (ours["best_known_date"], ours["best_known_checked"]) == ("2024", "true")
    assert "report --best-known newer.csv" in flat(cli(*arguments).stderr)

    text = flat(cli("check", "R101", f"out/{own['solution']}", "--best-known", "newer.csv").stdout)
    assert ("cost 1650.5." in text, "as of December 2026. It is unchecked" in text) == (True, True)

    shutil.copy(cli.folder / "out" / own["solution"], cli.folder / "R101.sol")
    cli("import", "R101.sol", "--name", "theirs", "--into", "theirs", "dataset=solomon100", "best_known=newer.csv")
    (record,) = read_records(cli.folder / "theirs")
    assert record.best_known.distance == 1650.5


@pytest.mark.parametrize(
    ("row", "warning", "distance"),
    [
        ("Golden_9,distance,exact,,580,2026,yes,", None, 579.7),
        ("Golden_9,distance,exact,,5.797,2026,,", "5.797 is far below our 579.7", 5.797),
        (
            "Golden_9,distance,round0,,570,2026,,",
            "counts only under problem.distances=round0; ours is for exact",
            579.7,
        ),
    ],
)
def test_a_rounded_or_doubtful_value_does_not_pass_in_silence(tmp_path, row, warning, distance):
    (path := tmp_path / "values.csv").write_text(f"instance,problem,distances,vehicles,distance,date,optimal,\n{row}\n")
    warnings = []
    question = Question(file_named("Golden_9").fingerprint, 255, Rules("distance", "exact"), None)
    known = read_values(str(path), warnings.append).answer(question, listed_value(question))
    assert (known.distance, known.optimal) == (distance, False)
    assert [warning in text for text in warnings] == ([True] if warning else [])


def test_a_proven_fleet_without_a_distance_does_not_displace_our_distance(table):
    values = read_values(table(HEADER + ",optimal", "R101,fleet,exact,19,,2026,yes"), pytest.fail)
    known = best_known(benchmark("solomon100", "R101"), values)
    assert (known.distance, known.optimal) == (1650.8, False)


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_rows_with_one_fleet_that_with_a_distance_counts(table, order):
    rows = ["R101,fleet,exact,18,,2026", "R101,fleet,exact,18,1700.5,2026"][::order]
    values = read_values(table(HEADER, *rows), pytest.fail)
    assert best_known(benchmark("solomon100", "R101"), values).distance == 1700.5


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("X115-HVRP,distance,exact,13,19400.12,2026", "19400.12 is far below our 1941256.02"),  # in its paper's unit
        ("R101,fleet,exact,18,165.1,2026", "165.1 is far below our 1650.8"),
        ("R2_10_1,fleet,exact,37,36926.65,2026", "are not used: R2_10_1"),  # shorter, since it has 18 more vehicles
    ],
)
def test_a_value_in_another_unit_is_doubted_whatever_its_vehicles(table, row, warning):
    warnings = []
    read_values(table(HEADER, row), warnings.append)
    assert [warning in text for text in warnings] == [True]


@pytest.mark.parametrize(
    ("cost", "warning"), [(2627, "2627 is far below our 26270.5"), (262700, "are not used: R1_10_1"), (26270.1, None)]
)
def test_a_value_is_held_against_that_of_a_plugins_problem(table, shared, monkeypatch, cost, warning):
    monkeypatch.setenv("BENCH_DATA", str(shared / "data/more_instances"))
    warnings = []
    path = table("instance,problem,distances,cost,date", f"R1_10_1,prize_collecting,trunc1,{cost},2026")
    read_values(path, warnings.append)
    assert [warning in text for text in warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("dates", "words"),
    [(["2024", "2024-02"], "are as of 2024."), (["2023", "2024-02"], "date from 2023 to February 2024.")],
)
def test_a_year_and_one_of_its_months_are_no_range(dates, words):
    values = {date: BestKnown(checked=True, caveat=dated("", date)) for date in dates}
    assert list(sentences_on(values)) == [f"The best-known values {words}"]
