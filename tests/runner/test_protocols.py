from dataclasses import dataclass

import pytest

from bench_core import Instance, UsageError, read_table, run_algorithm
from bench_core.analysis.study import read_study
from bench_core.cli.notice import announce
from bench_core.cli.slurm import requests_for
from bench_core.report.flags import flags_of
from bench_core.runner.options import Options
from bench_core.runner.time_left import TimeLeft
from bench_core.runner.time_rule import TimeRule
from bench_core.runner.workload import Workload
from tests.helpers import flat


@dataclass
class Telling:
    name = "telling"
    problems = ("fleet", "distance")
    rounds: int = 1

    def solve(self, problem, run):
        run.metric("limit", run.time_limit)
        run.metric("seed", run.seed)
        run.solution([problem.customers])


def row_of(customers):
    return Instance(coordinates=[(x, 0) for x in range(customers + 1)])


ROWS = {"short": row_of(10), "long": row_of(40)}


def flags(folder):
    (comparison,) = read_study([folder], pytest.fail)
    return " ".join(flags_of(comparison))


@pytest.mark.parametrize(
    ("options", "customers", "seconds"),
    [
        ({"protocol": "x", "cpu_mark": 4366, "time_scale": 0.1}, 100, 12),
        ({"protocol": "x"}, 1000, 2400),
        ({"protocol": "quick"}, 101, 5.05),
        ({"protocol": "dimacs_vrptw"}, 200, 1800),
        ({"protocol": "dimacs_vrptw"}, 201, 3600),
        ({"protocol": "dimacs_vrptw"}, 800, 3600),
        ({"protocol": "dimacs_vrptw", "cpu_mark": 1000}, 801, 14400),
        ({"protocol": "x", "time_per_customer": 0.5}, 100, 50),
        ({"protocol": "x", "time_limit": 60, "cpu_mark": 4366}, 100, 30),
        ({"time_per_customer": 0.5, "time_scale": 3}, 10, 15),
        ({"time_scale": 0.5}, 10, 30),
    ],
)
def test_a_limit_follows_from_the_settings(options, customers, seconds):
    assert TimeRule(Options(**options), "time_limit" in options).seconds_for(customers) == seconds


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"protocol": "dimacs"}, "Did you mean dimacs_vrptw"),
        ({"protocol": "quick", "cpu_mark": 3000}, "cpu_mark needs a protocol with a reference processor"),
        ({"time_limit": 1, "time_per_customer": 1}, "but not both"),
        ({"time_scale": 0}, "time_scale must be a positive number"),
        ({"label": " "}, "label cannot be empty"),
    ],
)
def test_a_wrong_combination_is_refused(options, message):
    with pytest.raises(UsageError, match=message):
        run_algorithm(Telling(), ROWS, **options)


def test_a_protocol_runs_all_its_seeds_each_under_its_instances_limit(tmp_path):
    records = run_algorithm(Telling(), ROWS, protocol="x", time_scale=0.5, folder=tmp_path)

    expected = {(name, seed, limit) for name, limit in (("short", 12), ("long", 48)) for seed in range(1, 11)}
    assert {(record.instance, record.metrics["seed"], record.metrics["limit"]) for record in records} == expected
    table = read_table(tmp_path)
    assert set(zip(table.instance, table.seed, table.time_limit, strict=True)) == expected

    assert "All methods ran under protocol x, scaled by time_scale=0.5" in flags(tmp_path)
    assert "differ" not in flags(tmp_path)
    assert run_algorithm(Telling(), ROWS, protocol="x", time_scale=0.5, folder=tmp_path) == records


def test_a_report_says_what_was_overridden(tmp_path):
    (record,) = run_algorithm(Telling(), row_of(3), protocol="dimacs_vrptw", seed=4, time_limit=9, folder=tmp_path)
    assert (record.rules.name, record.rules.distances, record.seed, record.time_limit) == ("distance", "trunc1", 4, 9)
    assert "with its limit overridden by 9 s, with its seeds overridden by 4" in flags(tmp_path)


def test_the_command_line_takes_a_protocol(cli):
    settings = ["dataset.only=R101", "protocol=x", "seed=1", "cpu_mark=4366", "time_scale=0.1", "hydra.run.dir=out"]
    assert "up to 12 s each" in flat(cli("algorithm=capacity", *settings).stdout)
    assert [(row["customers"], row["seed"], row["time_limit"]) for row in cli.rows()] == [("100", "1", "12")]


def test_two_labels_share_a_folder(tmp_path):
    for label, rounds in (("one", 1), ("nine", 9), ("nine", 10)):
        run_algorithm(Telling(rounds), row_of(3), label=label, folder=tmp_path)

    table = read_table(tmp_path)
    assert dict(zip(table.method, table["algorithm.rounds"], strict=True)) == {"one": 1, "nine": 10}
    (comparison,) = read_study([tmp_path], pytest.fail)
    assert list(comparison.tasks) == ["nine", "one"]


def test_slurm_is_asked_for_the_time_that_unequal_limits_take():
    workload = Workload((600, 600, 6000), memory_limit=1, workers=2)
    assert workload.makespan(cpus=2) == 6600
    assert requests_for([workload], None, 0)["timeout_min"] == 111 + 10  # a moment between the tasks rounds it up


def test_a_long_run_is_announced(capsys):
    announce({Workload((30, 30), 1, None): 1}, cores=2)
    assert not capsys.readouterr().out

    announce({Workload((1800,) * 4, 1, None, threads=2): 3}, cores=4)
    assert "12 tasks, of up to 12.0 core-hours in all: up to 3.0 hours here" in flat(capsys.readouterr().out)


def test_the_time_left_starts_from_the_limits_and_follows_the_pace():
    now = [0.0]
    time_left = TimeLeft(total_limit=400, workers=2, clock=lambda: now[0])
    assert time_left.seconds() == 200

    time_left.skip(100)
    now[0] = 10
    assert time_left.seconds() == 140

    time_left.finish(100)
    assert time_left.seconds() == 20
