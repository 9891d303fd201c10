import shlex
import shutil
import tarfile
from pathlib import Path

import pytest

from bench_core import read_records, read_table
from tests.intake.conftest import BEST, BEST_COST, LONGER, OVERLOADED


def outcomes():
    records = read_records("out")
    return {(one.instance, one.seed): (one.status, one.score and one.score.distance) for one in records}


@pytest.mark.parametrize("packing", [None, "zip", "xztar"])
def test_each_solution_is_checked_and_each_other_file_is_listed(bench, packing):
    bench.write("runs/seed1/north.sol", BEST)
    bench.write("runs/seed2/north.sol", LONGER)
    bench.write("runs/seed1/south.sol", OVERLOADED)
    bench.write("runs/seed2/south.sol", "Route #1: 1 two\n")
    others = ["east.sol", "README", "north.log", ".north.sol", "summary.csv"]
    for name in others:
        bench.write(f"runs/{name}", "Cost 3\n")
    source = shutil.make_archive("packed", packing, "runs") if packing else "runs"

    status, printed = bench.imports(source)

    assert status == 1
    assert outcomes() == {
        ("north", 1): ("feasible", BEST_COST),
        ("north", 2): ("feasible", 20),
        ("south", 1): ("invalid", None),
        ("south", 2): ("invalid", None),
    }
    assert all(f" {name} " in printed for name in others)
    assert "seed2/south.sol, line 1" in printed


def test_the_message_of_an_invalid_solution_has_a_command_that_shows_the_violation(bench):
    bench.write("runs/north.sol", OVERLOADED)
    bench.imports("runs")

    (record,) = read_records("out")
    command = shlex.split(record.message.partition("python -m bench_core ")[2])
    status, printed = bench(*command)
    assert status == 1
    assert "12" in printed
    assert "capacity" in printed


def test_a_stated_cost_is_not_believed(bench):
    bench.write("runs/north.sol", LONGER.replace("20", "7"))
    status, printed = bench.imports("runs")
    assert (status, outcomes()) == (0, {("north", 1): ("feasible", 20)})
    assert "it states a cost of 7, but with exact distances its routes cost 20" in printed


def test_different_files_for_one_run_are_not_chosen_between(bench):
    for name, text in {"a/north.sol": BEST, "b/north.sol": LONGER, "a/south.sol": BEST, "b/south.sol": BEST}.items():
        bench.write(f"runs/{name}", text)
    _, printed = bench.imports("runs")
    assert list(outcomes()) == [("south", 1)]
    assert "give each a seed of its own a/north.sol b/north.sol" in printed


@pytest.mark.parametrize(("names", "seeds"), [(["north.25.sol"], [1]), (["north_3.sol", "north_4.sol"], [3, 4])])
def test_a_bare_number_is_a_seed_only_where_it_tells_runs_apart(bench, names, seeds):
    for name in names:
        bench.write(f"runs/{name}", BEST)
    _, printed = bench.imports("runs")
    assert sorted(seed for _, seed in outcomes()) == seeds
    assert ("are taken for seeds: 3, 4" in printed) == (len(seeds) > 1)


def test_a_single_file_takes_its_seed_from_its_folder(bench):
    bench.write("runs/seed2/north.sol", BEST)
    bench.imports("runs/seed2/north.sol")
    assert list(outcomes()) == [("north", 2)]


def test_a_run_that_found_nothing_counts_as_a_failure(bench):
    for seed, text in enumerate([BEST, "No feasible solution found\n", ""], start=1):
        bench.write(f"runs/north_seed{seed}.txt", text)
    assert bench.imports("runs")[0] == 1
    assert [status for status, _ in outcomes().values()] == ["feasible", "invalid", "invalid"]


def test_times_are_kept_apart_as_unchecked(bench):
    bench.write("runs/north_seed-1.sol", BEST + "Time: 3\nTime (s): 1.25e1\n")
    bench.write("runs/north_seed-2.sol", BEST)
    bench.write("runs/north_seed-2.out", f"{BEST_COST}\t527\n")
    bench.write("runs/south.sol", BEST)
    bench.write("runs/south.out", "99\t527\n")  # not its cost, so these numbers may be anything

    _, printed = bench.imports("runs")

    table = read_table("out")
    assert table.seconds.isna().all()
    assert table.time_limit.isna().all()
    assert table.unchecked_seconds.fillna(-1).tolist() == [12.5, 527, -1]
    assert "it holds no routes south.out" in printed
    assert "their times, limits and machines are unchecked" in bench("report", "out", "--output", "page.html")[1]


def test_importing_again_replaces_a_changed_run_and_loses_nothing(bench):
    bench.write("runs/north.sol", LONGER)
    bench.write("runs/south.sol", LONGER)
    bench.imports("runs")
    bench.imports("runs", name="others")
    bench.write("runs/north.sol", BEST)
    assert "1 earlier record of the same instance and seed moved" in bench.imports("runs")[1]

    assert read_table("out").distance.tolist() == [20, 20, BEST_COST, 20]
    assert len(list(Path("out/superseded").iterdir())) == 1


def test_a_filter_leaves_results_out_and_says_so(bench):
    bench.write("runs/north.sol", BEST)
    bench.write("runs/south.sol", BEST)
    _, printed = bench.imports("runs", "dataset.only=[sou*]")
    assert list(outcomes()) == [("south", 1)]
    assert "Not imported (1): dataset.only" in printed


def test_an_archive_is_never_unpacked(bench):
    bench.write("north.sol", BEST)
    with tarfile.open("runs.tar", "w") as archive:
        archive.add("north.sol", arcname="../escaped/north.sol")
    assert bench.imports("runs.tar")[0] == 0
    assert not (bench.folder.parent / "escaped").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("runs --name a --into out", "say which dataset"),
        ("runs --into out dataset=solomon25", "--name is needed"),
        ("runs --name a dataset=solomon25", "--into is needed"),
        ("nowhere --name a --into out dataset=solomon25", "there is no file or folder 'nowhere'"),
        ("runs --name a --into out dataset=solomon25", "nothing to import"),
        ("runs --name a --into out dataset=solomon25 dataset.olny=R101", "Did you mean dataset.only?"),
        ("cut.zip --name a --into out dataset=solomon25", "this archive is damaged"),
    ],
)
def test_a_wrong_command_names_its_cause_and_leaves_no_folder(bench, arguments, message):
    bench.write("runs/north.sol", BEST)
    bench.write("cut.zip", "PK\x03\x04")
    status, printed = bench("import", *arguments.split())
    assert status == 2
    assert message in printed
    assert not Path("out").exists()


def test_published_runs_of_filo2(bench, shared, monkeypatch):
    monkeypatch.setenv("BENCH_DATA", str(shared / "data/instances"))
    source = shared / "data/published_runs/filo2_x_long.tar.xz"
    arguments = ["--name", "FILO2", "--into", "out", "dataset=cvrp_x", "dataset.only=X-n101-k25"]
    assert bench("import", str(source), *arguments)[0] == 0

    table = read_table("out").set_index("seed")
    assert sorted(table.index) == list(range(10))
    assert (table.distance[3], table.gap_percent[3], table.unchecked_seconds[3]) == (27591, 0, 527)
