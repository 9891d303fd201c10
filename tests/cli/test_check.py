import os
import threading

import pytest

from bench_core.cli.main import main
from tests.helpers import SOLOMON, flat


@pytest.fixture
def check(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(solution, *options, instance=SOLOMON):
        (tmp_path / "a=1.txt").write_text(instance)
        (tmp_path / "a.sol").write_text(solution)
        status = main(["check", "a=1.txt", "a.sol", *options])
        out, err = capsys.readouterr()
        assert max(map(len, out.splitlines()), default=0) <= 80
        return status, flat(out + err)

    return run


def test_a_feasible_solution_shows_its_schedule(check):
    status, text = check("Route #1: 1 2\nRoute #2: 3\nCost 20\n")
    assert status == 0
    assert "Route 1: load 8 of 10, cost 12, back at 16" in text
    assert "2 10 60 8.00 10.00 8" in text
    assert "Feasible: 2 vehicles, cost 20. The cost agrees with the 20" in text
    assert "no best-known value" in text


def test_every_violation_is_listed(check):
    status, text = check("Route #1: 1 2 1 7\n", "--vehicles", "1")
    assert status == 1
    for words in ("4 violations", "visits 7", "1 is visited twice", "3 is never visited", "carries 12"):
        assert words in text


def test_it_names_the_conventions_under_which_a_solution_passes(check):
    instance = "VEHICLE\n1 10\n0 0 0 0 0 100 0\n1 2 5 1 0 5.3 0\n"
    status, text = check("Route #1: 1\nCost 10.6\n", instance=instance)
    assert status == 1
    assert "at 5.39, after its due date 5.3" in text
    assert "problem.distances=trunc1, where it costs 10.6, as the file states" in text
    assert ("=round0" in text, "=trunc2" in text) == (True, False)
    for option in ("problem.distances=trunc1", "--distances=trunc1"):
        assert check("Route #1: 1\n", option, instance=instance)[0] == 0


def test_a_file_that_lists_unserved_customers_is_one_of_a_limited_fleet(check):
    status, text = check("Route #1: 1 2\nUnserved: 3\n")
    assert (status, "Problem limited_fleet" in text, "2 of 3 customers served" in text) == (0, True, True)
    assert check("Route #1: 1 2\nUnserved: 3\n", "problem=fleet")[0] == 1


def test_lateness_is_a_violation_unless_allowed(check):
    late = SOLOMON.replace("0      50 ", "0       5 ")
    solution, fleet = "Route #1: 2 1\nRoute #2: 3\n", ("problem=limited_fleet", "problem.vehicles=2")
    assert check(solution, *fleet, instance=late)[0] == 1
    status, text = check(solution, *fleet, "--allow-late", instance=late)
    assert (status, "1 late by 10 in all" in text) == (0, True)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("problem.vehicles=0", "must be at least 1, not 0"),
        ("problem.vehicles=-2", "must be at least 1, not -2"),
        ("problem.vehicels=2", "Did you mean problem.vehicles?"),
        ("problem=limited_fleet", "add problem.vehicles=N"),
        ("--distances", "needs a value"),
        ("third.txt", "name two files"),
    ],
)
def test_a_mistake_is_named(check, option, message):
    status, text = check("Route #1: 1\n", option)
    assert (status, message in text) == (2, True)


@pytest.mark.quick
def test_what_a_run_writes_is_accepted_beside_the_best_known(cli):
    cli("algorithm=insertion", "problem=distance", "dataset=solomon25", "dataset.only=R101", "hydra.run.dir=out")
    (row,) = cli.rows()
    result = cli("check", "r101", f"out/{row['solution']}", "problem=distance", "dataset.customers=25")
    assert result.returncode == 0
    assert f"Best known: cost 617.1 (optimal). The gap is {float(row['gap_percent']):.2f}%." in flat(result.stdout)


@pytest.mark.parametrize(
    ("name", "status", "message"),
    [
        ("B-n50-k8", 1, "customer 2 is visited twice customer 3 is never visited"),
        ("E-n30-k3", 0, "costs 537, not 534"),
    ],
)
def test_faulty_published_solutions(shared, capsys, name, status, message):
    instance, solution = shared / f"data/instances/cvrp/{name[0]}/{name}.vrp", shared / f"data/formats/{name}.sol"
    assert main(["check", str(instance), str(solution)]) == status
    assert message in flat(capsys.readouterr().out)


def test_the_instance_is_read_once_so_that_it_may_be_a_pipe(cli):
    os.mkfifo(pipe := cli.folder / "pipe")
    threading.Thread(target=pipe.write_text, args=(SOLOMON,), daemon=True).start()
    cli.write("b.sol", "Route #1: 1 2\nRoute #2: 3\n")
    assert cli("check", "pipe", "b.sol").returncode == 0
