"""Each expected cell here was worked out by hand from the runs above it."""

import csv
import io
import json
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser

import pytest
from rich.console import Console

from bench_core import Rules
from bench_core.analysis.missing import MISSING
from bench_core.analysis.study import comparisons
from bench_core.report.html import paper_html
from bench_core.report.paper_exports import paper_csv, paper_json, paper_markdown
from bench_core.report.paper_latex import paper_latex
from bench_core.report.paper_tables import paper_table
from bench_core.report.terminal.paper_table import print_paper_table
from tests.report.made_up import known, record

BEST_KNOWN = {"C101": known(100, 10), "C102": known(200, 10), "R101": known(400, 19)}


def run(method, instance, distance, seconds, seed=1, *, problem="distance", **fields):
    fields = {"rules": Rules(problem, "round0"), "best_known": BEST_KNOWN.get(instance), **fields}
    return record(method, instance, distance, seed=seed, seconds=seconds, **fields)


RUNS = [
    *[run("a", "C101", 100, 1), run("a", "C101", 103, 2, seed=2)],
    *[run("a", "C102", 198, 4, beats_best_known=True), run("a", "C102", 204, 6, seed=2)],
    *[run("a", "R101", 410, 3), run("a", "R101", 430, 3, seed=2)],
    # b ties with a's best on C101, and has one seed only on C102.
    *[run("b", "C101", 100, 2), run("b", "C101", 100, 4, seed=2)],
    run("b", "C102", 210, 8),
    *[run("b", "R101", 420, 1), run("b", "R101", 420, 2, seed=2)],
    # c crashes after the best solution of R101, and a task on C102 is missing.
    *[run("c", "C101", 101, 1), run("c", "C101", 102, 1, seed=2)],
    *[run("c", "C102", 200, 1), run("c", "C102", None, None, seed=2, status=MISSING)],
    *[run("c", "R101", 400, 1, status="error"), run("c", "R101", 440, 1, seed=2)],
]

# Bold is written as [number].
BY_INSTANCE = """
C101     100  [100] 101.5 1.50 1.50    [100] [100.0] 0.00 3.00    101 101.5 1.50 1.00
C102     200  [198]* [201.0] 0.50 5.00   210 210.0 5.00 8.00      200 - - -
R101     400  [410] [420.0] 5.00 3.00    420 [420.0] 5.00 1.50    440 - - -
Mean   233.3  [236.0] [240.8] 2.33 3.17  243.3 243.3 3.33 4.17    247.0 - - -
Reached       2                          1                        1
"""
BY_CLASS = """
C1-25  150.0  [149.0] [151.3] 1.00 3.25  155.0 155.0 2.50 5.50    150.5 - - -
R1-25  400.0  [410.0] [420.0] 5.00 3.00  420.0 [420.0] 5.00 1.50  440.0 - - -
Mean   233.3  [236.0] [240.8] 2.33 3.17  243.3 243.3 3.33 4.17    247.0 - - -
"""


def table_of(records, kind="instances"):
    (comparison,) = comparisons(records)
    return paper_table(comparison, kind)


def words(text):
    return [line.split() for line in text.strip().splitlines()]


def in_markdown(table):
    lines = [line for line in paper_markdown([table]).splitlines() if line.startswith("|")][2:]
    return words(re.sub(r"\*\*(.*?)\*\*", r"[\1]", "\n".join(lines)).replace("|", " ").replace(r"\*", "*"))


def in_latex(table):
    lines = [line for line in paper_latex([table]).splitlines() if line.endswith(r" \\")][2:]
    text = re.sub(r"\\textbf\{(.*?)\}", r"[\1]", "\n".join(lines))
    for markup, plain in {r"\rlap{$^{*}$}": "*", "--": "-", "$-$": "-", "&": " ", r"\\": ""}.items():
        text = text.replace(markup, plain)
    return words(text)


def in_html(table):
    body = paper_html([table], []).split("<tbody>")[1].split("</tbody>")[0]
    return words(re.sub("<.*?>", "", body.replace("<b>", "[").replace("</b>", "]").replace("<td", " <td")))


def printed(table, **options):
    console = Console(file=io.StringIO(), **{"width": 200, **options})
    print_paper_table(console, table)
    return console.file.getvalue()


def in_terminal(table):
    text = printed(table, force_terminal=True, color_system="standard").split("\n\n")[1]
    return words(re.sub("\x1b\\[1m(.*?)\x1b\\[0m", r"[\1]", text))[3:]


@pytest.mark.parametrize("read", [in_markdown, in_latex, in_html, in_terminal])
@pytest.mark.parametrize(("kind", "expected"), [("instances", BY_INSTANCE), ("classes", BY_CLASS)])
def test_every_cell(read, kind, expected):
    table = table_of(RUNS, kind)
    assert [group.name for group in table.groups] == ["Best known", "a", "b", "c"]
    assert read(table) == words(expected)


@pytest.mark.parametrize(("kind", "expected"), [("instances", BY_INSTANCE), ("classes", BY_CLASS)])
def test_every_cell_as_data(kind, expected):
    table = table_of(RUNS, kind)
    of_csv = list(csv.reader(io.StringIO(paper_csv([table]))))[1:]
    of_json = [list(row.values()) for row in json.loads(paper_json([table]))["tables"][0]["rows"]]

    for rows in (of_csv, of_json):
        for row, (name, *cells) in zip(rows, words(expected), strict=True):
            numbers = [float(cell.strip("[]*")) for cell in cells if cell != "-"]
            assert row[0] == name
            assert [float(cell) for cell in row[1:14] if cell not in ("", None)] == pytest.approx(numbers, abs=0.0501)


def test_the_csv_names_what_is_bold_or_a_record():
    rows = list(csv.DictReader(io.StringIO(paper_csv([table_of(RUNS)]))))
    marks = [(row["Best run by"], row["Best mean by"], row["New record by"]) for row in rows[:3]]
    assert marks == [("a; b", "b", ""), ("a", "a", "a"), ("a", "a; b", "")]
    assert rows[3]["a: Mean"] == "240.833333"


def test_under_fleet_vehicles_come_first_and_are_cumulated():
    def fleet(method, instance, vehicles, distance, seed=1):
        return run(method, instance, distance, 1, seed, problem="fleet", vehicles=vehicles)

    runs = [
        *[fleet("a", "C101", 10, 110), fleet("a", "C101", 11, 90, seed=2), fleet("a", "R101", 19, 404)],
        *[fleet("b", "C101", 10, 105), fleet("b", "R101", 20, 300)],
    ]
    expected = """
    C1-25  10.00 100.0  10.00 110.0 10.50 100.0 - 1.00              [10.00] [105.0] [10.00] [105.0] 5.00 1.00
    R1-25  19.00 400.0  [19.00] [404.0] [19.00] [404.0] 1.00 1.00   20.00 300.0 20.00 300.0 - 1.00
    Mean   14.50 250.0  [14.50] [257.0] [14.75] [252.0] - 1.00      15.00 202.5 15.00 202.5 - 1.00
    Cumulative 29 500   [29] [514] [29.50] [504.0]                  30 405 30.00 405.0
    """
    assert in_markdown(table_of(runs, "classes")) == words(expected)
    assert in_markdown(table_of(runs))[-1] == ["Reached", "0", "0"]


def test_means_are_over_the_instances_that_every_method_has():
    runs = [run("a", "C101", 110, 1), run("a", "R101", 800, 1), run("b", "C101", 120, 1)]
    table = table_of(runs)
    assert in_markdown(table)[1:3] == words("""
    R101 400 [800] [800.0] 100.00 1.00 - - - -
    Mean 100.0 [110.0] [110.0] 10.00 1.00 120.0 120.0 20.00 1.00
    """)
    assert any("Means are over 1 of the 2 instances" in note for note in table.notes)


def test_unchecked_numbers_set_no_record_and_no_reference():
    def claim(instance, best, mean):
        stated = {"best": {"distance": best}, "mean": {"distance": mean}, "seconds": 5.0}
        fields = {"algorithm_version": "unchecked", "status": "unchecked", "imported_from": "paper.csv"}
        return run("p", instance, None, None, stated=stated, **fields)

    table = table_of([run("a", "C101", 100, 1), run("a", "day", 50, 1), claim("C101", 99, 102), claim("day", 40, 45)])
    assert table.groups[2] == ("p (unchecked)", ["Best", "Mean", "Gap %", "Time (s, unchecked)"])
    assert in_markdown(table)[:2] == words("""
    C101 100 [100] [100.0] 0.00 1.00 99 102.0 2.00 5.00
    day 50 50 50.0 0.00 1.00 [40] [45.0] -10.00 5.00
    """)
    assert in_markdown(table)[-1] == ["Reached", "2", "1"]
    assert any("p (unchecked) claims to beat the best known on 1 instance" in note for note in table.notes)


def test_a_stated_distance_shows_even_without_its_vehicles():
    fields = {"algorithm_version": "unchecked", "status": "unchecked", "imported_from": "paper.csv"}
    table = table_of([run("p", "C101", None, None, problem="fleet", stated={"best": {"distance": 105}}, **fields)])
    assert in_markdown(table)[0] == ["C101", "10", "100", "-", "105", "-", "-", "-", "-"]
    assert in_markdown(table)[-1] == ["Reached", "-"]


def test_a_narrow_terminal_gets_every_method_in_turn():
    lines = printed(table_of(RUNS), width=60).splitlines()
    assert max(map(len, lines)) <= 60
    assert sum(line.startswith("C102") for line in lines) == 3


LABELS = ["=1+1", "a_b", "50%", "<b>x</b>", r"\bad{ & $ #", "x|y--z"]


def with_labels(instances=("C101", "=day_1%")):
    runs = [run("a", name, 100 + index, 1) for index, name in enumerate(instances)]
    return [
        replace(one, task=one.task + label, settings={**one.settings, "label": label})
        for one in runs
        for label in LABELS
    ]


def test_labels_stay_text():
    table = table_of(with_labels())
    assert all(label in printed(table, width=400) for label in LABELS)

    cells = [cell for row in csv.reader(io.StringIO(paper_csv([table]))) for cell in row]
    assert not any(cell.startswith("=") for cell in cells)
    assert {"'=1+1: Best", "'=day_1%", "50%: Best"} <= set(cells)

    texts = []
    parser = HTMLParser()
    parser.handle_data = texts.append
    parser.feed(paper_html([table], []))
    assert set(LABELS) <= set(texts)

    markdown = paper_markdown([table])
    assert all(escaped in markdown for escaped in (r"a\_b", r"\<b\>x\</b\>", r"x\|y"))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize(("options", "packages"), [("", "booktabs"), ("twocolumn", "booktabs,graphicx")])
def test_the_latex_can_be_input_into_a_paper(tmp_path, options, packages):
    table = table_of(with_labels(["=day_1%", *(f"X-n{size}-k5" for size in range(101, 200))]))
    (tmp_path / "table.tex").write_text(paper_latex([table]), encoding="utf-8")
    paper = rf"\documentclass[{options}]{{article}}\usepackage{{{packages}}}"
    (tmp_path / "paper.tex").write_text(paper + r"\begin{document}Text.\input{table}\end{document}")

    result = subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
    assert "Float too large" not in result.stdout
    assert "Overfull" not in result.stdout or "graphicx" not in packages
