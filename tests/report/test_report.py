import csv
import json
import shutil
import subprocess
from dataclasses import replace

import pytest

from bench_core import Rules, load_dataset, read_records, run_algorithm
from bench_core.analysis.study import read_study
from bench_core.cli.main import main
from bench_core.report.tables import section_of
from tests.helpers import SOLOMON, flat, skip_without, square
from tests.report.made_up import rows_by_table
from tests.report.scripted import Scripted

NAMES = ["<b>", "=1+1", "[red]", "50%_a&b", "a|b$x^2$\\~#{é漢", "<!--<script>"]


def squares(names):
    return {name: square(due=[100 + number, 50, 60, 70]) for number, name in enumerate(names)}


def tables(*folders):
    (section,) = map(section_of, read_study(folders, pytest.fail))
    return section, rows_by_table(section)


@pytest.fixture
def run(tmp_path):
    def run(plan, names="abcdefg", problem="distance", **options):
        run_algorithm(Scripted(plan), squares(names), problem, folder=tmp_path / plan, **options)
        return tmp_path / plan

    return run


def test_methods_are_compared_on_the_instances_that_they_share(run):
    section, found = tables(run("short", "abcdefgh"), run("long", time_limit=30))
    short, long = found["Summary"]
    assert (short["Tasks"], short["Distance"], short["Gap %"], long["Distance"]) == (7, 126, 0, 140)
    assert long["Gap %"] == pytest.approx(100 * 2 / 18)
    (pair,) = found["Head to head"]
    assert (pair["Win/tie/loss"], pair["Verdict"]) == ("7/0/0", "first is better")
    assert pair["Methods"].startswith("scripted plan=short")
    for words in ("30 s, 60 s", "share 7 of 8", "without a best-known value"):
        assert words in " ".join(section.flags)


def test_failed_and_missing_tasks_count_against_a_method(run):
    short, broken = run("short", "abcd"), run("broken", "abcd")
    next(short.glob("records/*-a-*")).unlink()
    section, found = tables(short, broken, run("long", "abcd"))
    whole, three, nothing = found["Summary"]
    assert (whole["Method"], whole["Lost"], whole["Distance"]) == ("scripted plan=long", 0, 80)
    assert (three["Tasks"], three["Lost"], three["Gap %"], three["Distance"]) == (4, 1, None, None)
    assert (nothing["Solved"], nothing["Lost"], nothing["Gap %"], nothing["Integral"]) == (0, 4, None, 10)
    assert sorted(row["Status"] for row in found["Lost tasks"]) == ["error"] * 4 + ["missing"]
    assert "1 missing" in " ".join(section.flags)


def test_a_displaced_run_is_not_missing(tmp_path):
    for plan in ("long", "short"):
        run_algorithm(Scripted(plan), square(), folder=tmp_path)
    assert "Lost tasks" not in tables(tmp_path)[1]


def test_best_mean_and_spread_over_seeds(run):
    run("by seed", "a", seed=1)
    (row,) = tables(run("by seed", "a", seed=2))[1]["By instance"]
    assert [row[key] for key in ("Solved", "Best", "Mean", "Spread")] == ["2/2", 18, 19, 1]


def test_under_fleet_a_distance_gap_needs_equal_vehicles(run):
    found = tables(*(run(plan, "a", "fleet") for plan in ("long", "short", "three")))[1]
    assert [(row["Vehicles"], row["Gap %"]) for row in found["Summary"]] == [
        (2, 0),
        (2, pytest.approx(100 / 9)),
        (3, None),
    ]


def test_other_rules_are_never_mixed_and_other_machines_are_flagged(run):
    short, long = run("short", "a"), run("long", "a", Rules("distance", "trunc1"))
    assert len(read_study([short, long], pytest.fail)) == 2
    (record,) = read_records(other := run("three", "a"))
    next(other.glob("records/*")).write_text(
        replace(record, machine=record.machine | {"processor": "abacus"}).to_json()
    )
    assert "abacus" in " ".join(tables(short, other)[0].flags)


def test_a_best_known_fleet_may_supply_the_upper_side(tmp_path, capsys):
    run_algorithm("clique", load_dataset("solomon25", only=["R101", "R106", "R112"]), folder=tmp_path)
    assert main(["report", str(tmp_path)]) == 0
    assert "The bounds prove 1 of 3 best-known fleets minimal" in flat(capsys.readouterr().out)


def test_a_bound_and_a_solution_close_an_instance_together_or_contradict_each_other(run, capsys):
    short, long, bound, liar = (run(plan, "a") for plan in ("short", "long", "bound", "liar"))
    states = [
        tables(*folders)[1]["Best bound and best solution"][0]["State"]
        for folders in ((short, bound), (long, bound), (short, liar))
    ]
    assert states == ["closed together", "open", "CONTRADICTION"]
    assert main(["report", str(short), str(liar)]) == 1
    assert flat(capsys.readouterr().out).endswith(
        "bounds distance at 19, but scripted plan=short has a checked solution with 18"
    )


def test_gaps_by_class_are_to_the_best_known(tmp_path):
    records = run_algorithm(
        "insertion", load_dataset("solomon25", only=["C101", "C102", "R101"]), "distance", folder=tmp_path
    )
    c1, r1 = tables(tmp_path)[1]["By class"]
    assert (c1["Class"], c1["Gap %"]) == ("C1-25", pytest.approx((records[0].gap_percent + records[1].gap_percent) / 2))
    assert r1["Gap %"] == pytest.approx(records[2].gap_percent)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A report in every format on instances and a method with awkward names, under three sets of rules."""
    folder = tmp_path_factory.mktemp("report")
    for number, name in enumerate(NAMES):
        (folder / "in").mkdir(exist_ok=True)
        (folder / "in" / f"{name}.txt").write_text(SOLOMON.replace(" 100 ", f" {100 + number} "))
    trips = Rules("multi_trip", vehicles=1, max_trip_duration=20)
    runs = {
        "short": "distance",
        "long": "distance",
        "<b>$_": "distance",
        "two": Rules("limited_fleet", vehicles=1),
        "trips": trips,
    }
    for number, (plan, rules) in enumerate(runs.items()):
        for record in run_algorithm(
            Scripted(plan), load_dataset("files", path=folder / "in"), rules, folder=folder / str(number)
        ):
            located = replace(record, location=str(folder / "in" / f"{record.instance}.txt"))
            (folder / str(number) / "records" / f"{record.task}.json").write_text(located.to_json())

    run_folders = [str(folder / str(number)) for number in range(len(runs))]
    for kind in ("html", "tex", "md", "csv", "json"):
        arguments = ["report", *run_folders, "--output", str(folder / f"a.{kind}")]
        if kind == "md":
            arguments += ["--figures", str(folder / "figures")]
        assert main(arguments) == 0
    return folder


@pytest.mark.quick
def test_names_stay_text(written, capsys):
    assert main(["report", str(written / "0")]) == 0
    out = capsys.readouterr().out
    assert all(name in out for name in NAMES)
    assert max(map(len, out.splitlines())) <= 80

    rows = json.loads((written / "a.json").read_text())["sections"][0]["tables"][2]["rows"]
    assert {row["Instance"] for row in rows} == set(NAMES)
    for escaped in (r"| \<b\> |", r"| \[red\] |", r"| 50%\_a\&b |", r"a\|b"):
        assert escaped in (written / "a.md").read_text()
    for escaped in (r"\textless{}b", "{[}red{]}", r"50\%\_a\&b", r"\toprule"):
        assert escaped in (written / "a.tex").read_text()

    with (written / "0" / "results.csv").open() as table, (written / "a.csv").open() as summary:
        assert {"'=1+1", "<b>"} < {row["instance"] for row in csv.DictReader(table)}
        assert len(list(csv.DictReader(summary))) == 5
    assert {path.suffix for path in (written / "figures").glob("1-distance-profile.*")} == {".pdf", ".svg"}


def test_the_latex_compiles(written):
    if shutil.which("pdflatex") is None:
        pytest.skip("pdflatex is not installed; .ci/run installs it")
    result = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "a.tex"],
        cwd=written,
        capture_output=True,
        check=False,
    )
    assert result.returncode == 0, result.stdout[-1500:]


def test_the_page_in_a_browser(written):
    skip_without("playwright")
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("chromium is not installed; .ci/run installs it")
    from playwright.sync_api import sync_playwright

    complaints, requests = [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(viewport={"width": 375, "height": 700})
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((written / "a.html").as_uri())
        table = page.locator(".table", has_text="By instance").first
        assert set(table.locator("td:first-child").all_text_contents()) == set(NAMES)
        for expected in ("18.00", "20.00"):
            table.get_by_role("button", name="Best").click()
            assert table.locator("td:nth-child(4)").first.text_content() == expected
        table.locator("input").fill("[red] short")
        assert table.locator("tbody tr:visible").count() == 1
        page.locator("select").first.select_option(label="<b>")
        assert all(
            page.locator(part).count()
            for part in (".map polyline", ".window", ".waiting", ".reload", ".unserved", ".progress path")
        )
        assert page.evaluate("[...document.images].every(image => image.naturalWidth) && document.images.length > 3")
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        assert page.locator("b").count() == 0
    assert (complaints, [url for url in requests if not url.startswith(("file:", "data:"))]) == ([], [])


@pytest.mark.parametrize(
    ("words", "message"),
    [([], "name the folders"), (["nowhere"], "no records/"), (["x", "--output", "a.doc"], "must end in .html")],
)
def test_a_mistake_is_named(words, message, capsys):
    assert (main(["report", *words]), message in capsys.readouterr().err) == (2, True)
