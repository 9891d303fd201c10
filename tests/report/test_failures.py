"""No figure rewards a failure, and every output lists the methods best first."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from bench_core import Rules, Score
from bench_core.analysis import measures, statistics
from bench_core.analysis.study import comparisons
from bench_core.analysis.totals import count_proven
from bench_core.catalog.problems import STANDARD_PROBLEMS
from bench_core.cli.main import main
from bench_core.report.figures import figures_of
from bench_core.runner.execution import Tally
from bench_core.runner.record import Bounds
from tests.helpers import flat
from tests.report.made_up import (
    CUSTOMERS,
    LIMIT,
    known,
    printed,
    printed_rows,
    record,
    rows_by_table,
    section,
    summary,
)

FAILURES = ("no_result", "error", "out_of_memory", "invalid", "missing", "unsupported")
RULES = {
    "fleet": Rules("fleet", "exact"),
    "distance": Rules("distance", "exact"),
    "limited_fleet": Rules("limited_fleet", "exact", vehicles=5),
    "multi_trip": Rules("multi_trip", max_trip_duration=75),
    "multi_trip_long": Rules("multi_trip_long", max_trip_duration=100),
}
INSTANCES = ("R101", "R102", "R103", "C101", "C102", "C103")
MORE_IS_BETTER = ("Solved", "Proofs", "Served")
LESS_IS_BETTER = ("Vehicles", "Distance", "Gap %", "Integral", "Proof s")


def failed(task, status):
    """The task as a quick failure. One that crashes keeps what it had reported."""
    if status in ("error", "out_of_memory"):
        return replace(task, status=status, seconds=0.01)
    task = replace(task, status=status, score=None, trace=[], bounds=Bounds(), seconds=0.01)
    return replace(task, fingerprint=None, customers=None, best_known=None) if status == "missing" else task


def random_study(generator, problem):
    """Up to three methods and seeds, with gaps up to 500%, late proofs, earlier failures, and few best-known values."""
    methods = "abc"[: generator.randint(1, 3)]
    seeds = range(generator.randint(1, 3))
    failure_rate = generator.choice((0, 0, 0.1, 0.5))
    records = []
    for instance in INSTANCES[: generator.randint(1, len(INSTANCES))]:
        scale = 10.0 ** generator.randint(1, 4)
        best = known(scale, served=CUSTOMERS) if generator.random() < 0.5 else None
        for method in methods:
            for seed in seeds:
                served = CUSTOMERS - generator.randint(0, 9) if problem == "limited_fleet" else CUSTOMERS
                distance = scale * generator.choice((1, 1.02, 1.08, 1.09, 2, 6))
                task = record(
                    method,
                    instance,
                    score=Score(served, 0, 0.0, generator.choice((3, 3, 3, 4, 9)), distance),
                    seed=seed,
                    rules=RULES[problem],
                    best_known=best,
                    status=generator.choice(("feasible", "optimal")),
                    seconds=generator.choice((1.0, LIMIT + 0.4)),
                )
                fails = generator.random() < failure_rate
                records.append(failed(task, generator.choice(FAILURES[:4])) if fails else task)
    return records


def merits(records, method):
    """Every figure of a method in the report and in a sweep's table, signed so that more is better."""
    (comparison,) = comparisons(records)
    tables = rows_by_table(section(records))
    found = {"rank": -[row["Method"] for row in tables["Summary"]].index(method)}
    has_run = {task.algorithm for task in records if task.status != "missing"}  # a sweep has no row for the others
    if len(has_run) > 1 and method in has_run:
        found["rank in a sweep"] = -[words[0] for words in printed_rows(records)].index(method)

    for title in ("Summary", "By class"):
        for row in (row for row in tables.get(title, ()) if row["Method"] == method):
            signs = dict.fromkeys(MORE_IS_BETTER, 1) | dict.fromkeys(LESS_IS_BETTER, -1)
            for name, sign in signs.items():
                if row.get(name) is not None:
                    found[title, row.get("Class"), name] = sign * row[name]

    for row in (row for row in tables.get("By instance", ()) if row["Method"] == method):
        sign = 1 if comparison.levels[0] == "served" else -1
        for name, direction in (("Best", sign), ("Mean", sign), ("Gap %", -1)):
            if row[name] is not None:
                found[row["Instance"], name] = direction * row[name]

    for row in tables.get("Head to head", ()):
        one, other = row["Methods"].split(" vs ")
        if method in (one, other):
            sign, rival = (1, other) if method == one else (-1, one)
            wins, _, losses = list(map(int, row["Win/tie/loss"].split("/")))[::sign]
            leads = [measures.lead(comparison, case, method, rival) for case in comparison.solvable]
            found |= {(rival, "wins"): wins, (rival, "losses"): -losses}
            found[rival, "signed ranks"] = sum(statistics.signed_ranks(leads))
            if row["Lead"] is not None:
                found[rival, "lead"] = sign * row["Lead"]
    return found


def before_and_after(generator, problem):
    """A study, the same with one solution replaced by a failure, and the method that failed."""
    while True:
        records = random_study(generator, problem)
        solved = [place for place, task in enumerate(records) if not measures.is_unsolved(task)]
        if solved:
            break
    place = generator.choice(solved)
    after = records.copy()
    after[place] = failed(records[place], generator.choice(FAILURES))
    return records, after, records[place].algorithm


@pytest.mark.parametrize("problem", STANDARD_PROBLEMS)
def test_a_failure_in_place_of_a_solution_improves_no_rank_and_no_figure(problem, monkeypatch):
    # The interval and p are slow, and follow from the leads and their signed ranks, which are held here.
    monkeypatch.setattr(statistics, "bootstrap_interval", lambda _: (0.0, 0.0))
    monkeypatch.setattr(statistics, "wilcoxon", lambda _: 1.0)
    for seed in range(60):
        records, after, method = before_and_after(random.Random(f"{problem} {seed}"), problem)
        was = merits(records, method)
        for name, value in merits(after, method).items():
            assert value <= was.get(name, -math.inf) + 1e-9, (seed, name)


def lines_of(records, figure):
    (comparison,) = comparisons(records)
    axes = figures_of(comparison)[figure].axes[0]
    return {line.get_label(): (line.get_xdata(), np.asarray(line.get_ydata())) for line in axes.lines}


def poor_and_failing(status, instances=INSTANCES):
    """`z_poor` is 300% off everywhere. `a_failing` is optimal but for its first instance."""
    poor = [record("z_poor", name, 400.0, best_known=known(100.0)) for name in instances]
    first, *others = (record("a_failing", name, 100.0, best_known=known(100.0)) for name in instances)
    return [*poor, failed(first, status), *others]


@pytest.mark.parametrize("status", FAILURES)
def test_a_solution_that_is_300_percent_off_ranks_above_none(status):
    rows = summary(poor_and_failing(status))
    assert [(method, row["Gap %"]) for method, row in rows.items()] == [("z_poor", 300), ("a_failing", None)]
    assert [words[0] for words in printed_rows(poor_and_failing(status))] == ["z_poor", "a_failing"]


def test_the_test_takes_a_failure_for_the_largest_loss():
    records = [record("poor", name, 400.0, best_known=known(100.0)) for name in INSTANCES]
    records += [record("nothing", name, best_known=known(100.0)) for name in INSTANCES]
    (row,) = rows_by_table(section(records))["Head to head"]
    assert (row["Methods"], row["Win/tie/loss"], row["Lead"]) == ("poor vs nothing", "6/0/0", None)
    assert (row["p"], row["Verdict"]) == ("0.031", "first is better")


@pytest.mark.parametrize("status", FAILURES)
def test_no_plot_leaves_a_failure_out(status):
    records = poor_and_failing(status)
    profile = lines_of(records, "profile")
    assert [(method, shares[-1]) for method, (_, shares) in profile.items()] == [("z_poor", 1), ("a_failing", 5 / 6)]
    assert list(lines_of(records, "progress")) == ["z_poor"]


def test_a_gap_of_exactly_100_percent_is_a_solution_in_the_profile():
    _, shares = lines_of([record("a", "R101", 200.0, best_known=known(100.0))], "profile")["a"]
    assert shares[-1] == 1


def test_a_setting_under_which_a_task_fails_has_no_point():
    records = [
        record("a", "R101", distance, best_known=known(100.0), settings={"algorithm.x": x, "algorithm.y": y})
        for x, y, distance in ((1, 1, 400.0), (1, 2, 200.0), (2, 1, None), (2, 2, 100.0))
    ]
    _, means = lines_of(records, "setting1")["a"]
    assert means[0] == 200
    assert np.isnan(means[1])


def test_long_values_of_a_setting_that_begin_alike_each_have_a_point():
    records = [
        record("a", "R101", distance, best_known=known(100.0), settings={"algorithm.model": f"{'folder/' * 5}{name}"})
        for name, distance in (("large", 110.0), ("small", 150.0))
    ]
    ticks, means = lines_of(records, "setting1")["a"]
    assert [tick[-5:] for tick in ticks] == ["large", "small"]
    assert means.tolist() == [10, 50]


def test_failing_on_the_hard_instance_is_no_better_than_failing_on_the_easy_one():
    gaps = {"a_skips_hard": (None, 0, 2), "b_skips_easy": (50, None, 1)}
    records = [
        record(method, name, None if gap is None else 100.0 + gap, best_known=known(100.0))
        for method, gap_by_instance in gaps.items()
        for name, gap in zip(("hard", "easy", "both"), gap_by_instance, strict=True)
    ]
    assert list(summary(records)) == ["b_skips_easy", "a_skips_hard"]


def test_failing_on_the_hard_seed_wins_no_instance():
    records = [record("a", "R101", 100.0), record("a", "R101", seed=2)]
    records += [record("b", "R101"), record("b", "R101", 150.0, seed=2)]
    assert rows_by_table(section(records))["Head to head"][0]["Win/tie/loss"] == "0/1/0"


def test_losing_the_best_seed_does_not_lower_the_bar_for_the_others():
    others = [record("a", "R101", 109.0, seed=seed) for seed in range(2, 9)]
    with_best = summary([record("a", "R101", 100.0), *others])["a"]["Integral"]
    assert with_best < summary([record("a", "R101"), *others])["a"]["Integral"] == 10


def test_an_extra_vehicle_on_the_hard_instance_gives_no_better_gap():
    def task(method, name, distance, vehicles):
        return record(method, name, distance, vehicles=vehicles, rules=RULES["fleet"], best_known=known(100.0))

    extra = [task("a_extra", "R101", 100.0, 3), task("a_extra", "R102", 90.0, 4)]
    rows = summary([*extra, task("z", "R101", 100.0, 3), task("z", "R102", 150.0, 3)])
    assert [(method, row["Gap %"]) for method, row in rows.items()] == [("z", 25), ("a_extra", None)]


def test_giving_up_early_is_no_quick_proof():
    slow = [record("slow", name, 100.0, status="optimal", seconds=5.0) for name in ("R101", "R102")]
    hasty = [
        record("hasty", "R101", 100.0, status="optimal", seconds=1.0, settings={"time_limit": 1.0}),
        record("hasty", "R102", settings={"time_limit": 1.0}),
    ]
    assert summary([*slow, *hasty])["hasty"]["Proof s"] == pytest.approx(math.sqrt(2 * 11) - 1)


def test_an_infeasible_instance_needs_no_solution():
    records = [record("exact", "R101", 100.0), record("exact", "R102", status="infeasible")]
    rows = summary([*records, record("guess", "R101", 110.0), record("guess", "R102")])
    assert [(method, row["Gap %"]) for method, row in rows.items()] == [("exact", 0), ("guess", 10)]


def test_a_proof_of_infeasibility_counts_as_proven_without_a_best_known_value():
    records = [record("exact", "R101", status="infeasible"), record("exact", "R102", status="no_result")]
    assert count_proven([replace(own, best_known=None) for own in records]) == 1


def test_a_crash_is_never_the_best_trial_in_tuning():
    tally = Tally()
    tally.count_gap(record("a", "R101", 100.0, gap_percent=0.0, status="error"))
    assert tally.total_gap == math.inf


def test_a_run_prints_no_total_and_no_mean_time_that_a_failure_has_lowered():
    records = [record("a", "R101", 100.0), failed(record("a", "R102", 100.0), "no_result")]
    assert "1 of 2 solved; 1 no_result" in printed(records)
    assert "R1 1/2 1 of 2" in flat(printed(records))


def test_a_sweep_counts_its_missing_tasks(cli):
    sweep = ("-m", "algorithm=insertion", "dataset=solomon25", "problem=distance", "hydra.sweep.dir=out")
    cli(*sweep, "dataset.only=[C101,C102]", "algorithm.rule=nearest", "seed=1,2")
    next(cli.folder.glob("out/records/*C102-s2*")).unlink()
    result = cli(*sweep, "dataset.only=[C101,C102]", "algorithm.rule=nearest", "seed=1")
    assert "insertion 4 1 3 A mean is left empty" in flat(result.stdout)


def bound(method, name, distance):
    return record(method, name, status="bound", bounds=Bounds(distance=distance))


RANKED = ("m6_good", "m5_poor", "m4_partial", "m3_strong", "m2_weak", "m1_patchy", "m0_crash")


def of_every_kind():
    """Methods whose order is the reverse of their names'."""
    good, poor, partial, strong, weak, patchy, crash = RANKED
    records = [record(partial, "R101", 100.0), record(partial, "R102")]
    records += [bound(patchy, "R101", 100.0), record(patchy, "R102", status="error")]
    for name in ("R101", "R102"):
        records += [record(good, name, 100.0), record(poor, name, 400.0), record(crash, name, status="error")]
        records += [bound(strong, name, 90.0), bound(weak, name, 50.0)]
    return sorted(records, key=lambda task: task.algorithm)


@pytest.mark.parametrize("kind", ["terminal", "html", "tex", "md", "json", "csv"])
def test_every_output_of_a_report_lists_the_methods_best_first(kind, tmp_path, capsys):
    (tmp_path / "records").mkdir()
    for task in of_every_kind():
        (tmp_path / "records" / f"{task.task}.json").write_text(task.to_json())
    output = tmp_path / f"report.{kind}"
    assert main(["report", str(tmp_path), *([] if kind == "terminal" else ["--output", str(output)])]) == 0

    text = capsys.readouterr().out if kind == "terminal" else output.read_text()
    text = text.replace("\\_", "_")
    assert sorted(RANKED, key=text.index) == list(RANKED)


def test_a_sweep_lists_the_methods_best_first():
    assert [words[0] for words in printed_rows(of_every_kind())] == list(RANKED)


def test_under_a_limited_fleet_more_served_and_a_lower_bound_are_better():
    rules = RULES["limited_fleet"]
    records = [record(name, "R101", score=Score(n, 0, 0.0, 3, n), rules=rules) for name, n in (("c", 9), ("d", 12))]
    for name, served in (("a", 20), ("b", 15)):
        records.append(record(name, "R101", status="bound", bounds=Bounds(served=served), rules=rules))
    assert list(summary(records)) == ["d", "c", "b", "a"]


def test_a_search_that_finds_nothing_gains_nothing_by_logging_a_metric():
    def logger(instance):
        return record("logger", instance, status="measured", metrics={"iterations": 9})

    records = []
    for name in "ab":
        records += [logger(name), record("empty", name), record("solver", name, 10.0)]
    rows = summary(records)
    assert list(rows) == ["solver", "empty", "logger"]  # the last two tie
    assert rows["logger"]["Integral"] == rows["empty"]["Integral"] == 10
    tallies = {row["Methods"]: row["Win/tie/loss"] for row in rows_by_table(section(records))["Head to head"]}
    assert tallies["solver vs logger"] == "2/0/0"
    assert "2.00" not in next(row for row in printed_rows(records) if row[0] == "logger")  # its mean time
