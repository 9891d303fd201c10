"""The example package of docs/problems.md, through the command line."""

import shutil

from tests.helpers import ROOT, SOLOMON, flat
from tests.plugin.test_packages import run_its_tests

EXAMPLE = ROOT / "examples" / "arrivals"
RUN = ("algorithm=appending", "dataset=files", "dataset.path=a.txt")


def test_the_docs_show_the_example_as_it_is():
    source = (EXAMPLE / "src" / "bench_arrivals" / "problem.py").read_text()
    assert source.partition("\n\n")[2] in (ROOT / "docs" / "problems.md").read_text()


def test_it_passes_its_own_tests(cli):
    cli.install_folder(EXAMPLE)
    run_its_tests(cli, EXAMPLE)


def test_from_list_to_a_report_that_needs_no_package(cli):
    cli.install_folder(EXAMPLE)
    cli.write("a.txt", SOLOMON)
    assert "problem.most_stops=10" in cli("list").stdout

    cli("-m", *RUN, "problem.most_stops=1,2", "hydra.sweep.dir=out")
    rows = cli.rows()
    assert [(row["problem.most_stops"], row["arrival_total"]) for row in rows] == [("1", "12"), ("2", "12")]
    checked = cli("check", "a.txt", f"out/{rows[0]['solution']}", "problem=arrivals", "problem.most_stops=1")
    assert "arrival_total 12. The cost agrees" in flat(checked.stdout)

    shutil.rmtree(cli.folder / "site")
    result = cli("report", "out", "--output", "page.html")
    assert result.returncode == 0
    assert "least total of arrival times, then least distance" in flat(result.stdout)
    assert "most_stops=2" in cli.read("page.html")


def test_an_edit_to_the_problem_runs_its_tasks_again(cli):
    cli.install_folder(EXAMPLE)
    cli.write("a.txt", SOLOMON)
    # The algorithm stands in a package of its own, so that only the problem's source changes.
    algorithm = (EXAMPLE / "src" / "bench_arrivals" / "algorithm.py").read_text().replace("appending", "apart")
    cli.install(
        "apart", algorithm + "\nfrom bench_core import hookimpl\nbench_algorithms = hookimpl(lambda: [Appending])"
    )
    command = ("algorithm=apart", *RUN[1:], "hydra.run.dir=out")
    cli(*command)
    assert "kept 1 of 1" in cli(*command).stdout

    neighbour = "site/bench_arrivals/algorithm.py"
    cli.write(neighbour, cli.read(neighbour) + "\nEDITED = True\n")
    assert "kept 1 of 1" in cli(*command).stdout

    problem = "site/bench_arrivals/problem.py"
    cli.write(problem, cli.read(problem).replace("sum(stop.arrival", "10 * sum(stop.arrival"))
    cli(*command)
    assert [row["arrival_total"] for row in cli.rows()] == ["120"]


def test_a_plugin_may_build_standard_rules_as_it_is_imported(cli):
    source = "from bench_core import Rules, hookimpl\nRULES = Rules('multi_trip')\nbench_formats = hookimpl(lambda: [])"
    cli.install("early", source)
    assert cli("list").stderr == ""
