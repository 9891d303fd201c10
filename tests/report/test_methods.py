"""What counts as one method: versions, sources, repairs and threads."""

import csv
import io
from dataclasses import replace

import pytest

from bench_core.analysis.study import read_study
from bench_core.cli.main import main
from bench_core.report.results_csv import COLUMNS, results_csv
from bench_core.report.tables import section_of
from bench_core.runner.store import Store
from tests.helpers import flat
from tests.report.made_up import printed, record, rows_by_table, section, summary

OLD, NEW, OTHER = "0a" * 8, "1b" * 8, "2c" * 8

PLUGIN = """
from dataclasses import dataclass

from bench_core import hookimpl


@dataclass
class Mine:
    name = "mine"
    problems = ("distance",)

    def solve(self, problem, run):
        if CRASHES and run.seed == 2:
            raise ValueError("not two")
        run.solution([[customer] for customer in problem.customers])


@hookimpl
def bench_algorithms():
    return [Mine]
"""


def stored(folder, records, planned=()):
    """A run's folder with these records, and a plan for each of the `planned` tasks."""
    store = Store(folder, pytest.fail)
    store.create()
    for task in records:
        store.save(task, None)
    for number, task in enumerate(planned):
        template = replace(task, fingerprint=None, score=None, mends=[], settings=task.settings | {"dataset.n": number})
        store.save_plan(template, [(task.instance, task.location, task.slot)])
    return folder


def tasks_and_losses(*folders):
    (comparison,) = read_study(folders, pytest.fail)
    return {row["Method"]: (row["Tasks"], row["Lost"]) for row in rows_by_table(section_of(comparison))["Summary"]}


@pytest.mark.parametrize(
    ("versions", "names"),
    [
        ([("1", OLD), ("2", NEW)], ["mine (version 1)", "mine (version 2)"]),
        ([("1", OLD), ("2", OLD)], ["mine (version 1)", "mine (version 2)"]),
        ([("1", OLD), ("1", NEW)], ["mine (source 0a0a0a)", "mine (source 1b1b1b)"]),
        ([("1", "abcdef01"), ("1", "abcdef02")], ["mine (source abcdef01)", "mine (source abcdef02)"]),
        (
            [("1", OLD), ("1", NEW), ("2", OTHER)],
            ["mine (version 1, source 0a0a0a)", "mine (version 1, source 1b1b1b)", "mine (version 2)"],
        ),
    ],
)
def test_each_version_and_source_is_a_method(versions, names, tmp_path):
    records = [
        record("mine", "R101", 100.0 + number, algorithm_version=version, code=code)
        for number, (version, code) in enumerate(versions)
    ]
    folders = [stored(tmp_path / str(number), [task]) for number, task in enumerate(records)]
    assert list(tasks_and_losses(*folders).items()) == [(name, (1, 0)) for name in names]
    assert all(name in printed(records) for name in names)
    assert [row["method"] for row in csv.DictReader(io.StringIO(results_csv(records, [])))] == names


def test_one_version_keeps_its_plain_name_and_the_columns():
    records = [record("mine", "R101", 100.0), record("other", "R101", 101.0, algorithm_version="2", code=NEW)]
    assert list(summary(records)) == ["mine", "other"]
    assert results_csv(records, []).splitlines()[0] == ",".join(COLUMNS)


@pytest.mark.parametrize(
    "history",
    [
        [(OLD, []), (NEW, [OLD])],
        [(OLD, []), (NEW, [OLD]), (OTHER, [NEW])],
        [(OLD, [NEW]), (NEW, [OLD])],
    ],
)
def test_a_repair_is_the_same_method(history):
    records = [
        record("mine", "R101", 100.0, seed=seed, code=code, mends=mends) for seed, (code, mends) in enumerate(history)
    ]
    assert [(method, row["Tasks"]) for method, row in summary(records).items()] == [("mine", len(history))]


def test_two_repairs_of_one_source_are_two_methods(tmp_path):
    kept = record("mine", "R101", 100.0, code=OLD)
    folders = [
        stored(tmp_path / code, [kept, record("mine", "R102", 100.0, code=code, mends=[OLD])]) for code in (NEW, OTHER)
    ]
    assert tasks_and_losses(*folders) == {"mine (source 1b1b1b)": (2, 0), "mine (source 2c2c2c)": (2, 0)}


@pytest.mark.parametrize("change", [{"algorithm_version": "2"}, {"code": NEW}, {"settings": {"threads": 2}}])
def test_another_methods_record_does_not_fill_a_missing_task(change, tmp_path):
    first = [record("mine", name, 100.0) for name in ("R101", "R102")]
    second = [record("mine", name, 100.0, **change) for name in ("R101", "R102")]
    folders = stored(tmp_path / "first", first, first), stored(tmp_path / "second", second[:1], second)
    assert list(tasks_and_losses(*folders).values()) == [(2, 0), (2, 1)]


def test_a_repair_that_left_no_record_is_no_second_method(tmp_path):
    planned = [record("mine", name, code=NEW) for name in ("R101", "R102")]
    folder = stored(tmp_path, [record("mine", "R101", 100.0, code=OLD)], planned)
    assert tasks_and_losses(folder) == {"mine": (2, 1)}


def test_a_displaced_version_is_not_missing(tmp_path):
    old = record("mine", "R101", 100.0)
    new = record("mine", "R101", 100.0, algorithm_version="2")
    Store(stored(tmp_path, [old, new], [old, new]), pytest.fail).supersede(old)
    assert tasks_and_losses(tmp_path) == {"mine": (1, 0)}


def test_a_sweep_tells_an_edit_from_a_repair(cli):
    sweep = ("-m", "algorithm=mine", "dataset=solomon25", "dataset.only=C101", "hydra.sweep.dir=out")
    cli.install("mine", PLUGIN + "CRASHES = True\n")
    assert cli(*sweep, "seed=1,2").returncode == 1

    cli.install("mine", PLUGIN + "CRASHES = False\n")
    assert "for 1 variant" in cli(*sweep, "seed=1,2").stdout
    assert tasks_and_losses(cli.folder / "out") == {"mine": (2, 0)}

    cli.install("mine", PLUGIN + "CRASHES = None or 0\n")
    assert flat(cli(*sweep, "seed=3").stdout).count("mine (source ") == 2
    assert sorted(tasks_and_losses(cli.folder / "out").values()) == [(1, 0), (2, 0)]


def test_a_version_stays_text(tmp_path, capsys):
    version = "<b>[red]$x_\x1b"
    records = [record("mine", "R101", 100.0, algorithm_version=text, task=str(len(text))) for text in ("1", version)]
    stored(tmp_path, records)
    expected = {
        "html": "&lt;b&gt;[red]",
        "md": r"\<b\>\[red\]\$x\_",
        "tex": r"\textless{}b\textgreater{}{[}red{]}\$x\_",
    }
    for kind, text in expected.items():
        assert main(["report", str(tmp_path), "--output", str(tmp_path / f"a.{kind}")]) == 0
        assert text in (tmp_path / f"a.{kind}").read_text()
    for text in (capsys.readouterr().out, printed(records)):
        assert r"<b>[red]$x_\x1b" in text
        assert "\x1b" not in text


def test_a_record_that_names_no_threads_had_one():
    records = [record("mine", "R101", 100.0), record("mine", "R101", 100.0, seed=2, settings={"threads": 1})]
    assert list(summary(records)) == ["mine"]
    assert "threads" not in " ".join(section(records).flags) + printed(records)


def test_more_threads_make_another_method_and_are_flagged():
    records = [record("mine", "R101", 101.0), record("mine", "R101", 100.0, settings={"threads": 4})]
    assert list(summary(records)) == ["mine threads=4", "mine threads=1"]
    assert "The numbers of threads differ: 1, 4." in section(records).flags
    assert "These ran with threads=4, not on one core: 1 task of mine." in section(records[1:]).flags


@pytest.mark.parametrize(("threads", "cpu_seconds", "is_flagged"), [(1, 2.0, False), (1, 3.9, True), (2, 3.9, False)])
def test_cpu_time_beyond_the_threads_is_flagged(threads, cpu_seconds, is_flagged):
    records = [record("mine", "R101", 100.0, seconds=2.0, cpu_seconds=cpu_seconds, settings={"threads": threads})]
    flag = "These took more CPU time than their threads allow in their wall time: 1 task of mine."
    assert (flag in section(records).flags, flag in printed(records)) == (is_flagged, is_flagged)


@pytest.mark.parametrize(("version", "is_flagged"), [("0.1.0", True), ("2", False)])
def test_proofs_of_the_version_that_could_be_wrong_are_flagged(version, is_flagged):
    flags = section([record("set_partitioning", "mine", 837.0, status="optimal", algorithm_version=version)]).flags
    assert any("may be false" in flag for flag in flags) == is_flagged
