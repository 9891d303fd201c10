import json
import math
import os
import shutil
import signal
import subprocess
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench_core import UsageError, read_records
from bench_core.cli import slurm_queue
from bench_core.cli.slurm import requests_for
from bench_core.runner.cores import usable_cores
from bench_core.runner.workload import Workload
from tests.helpers import ROOT, eventually, flat, is_alive, skip_without
from tests.sweeps.conftest import PLUGIN

SWEEP = ("-m", "algorithm=shuffle", "dataset=rows", "hydra.sweep.dir=out")
SLURM = "hydra/launcher=submitit_slurm"
needs_slurm = pytest.mark.skipif(
    "BENCH_TEST_SLURM" not in os.environ, reason="no test Slurm here; .ci/slurm starts one"
)
HIDDEN = "hydra.launcher.partition=hidden"

# Added to the plugin, it has an empty queue noticed in under a second, and makes composing the jobs take longer.
IMPATIENCE = """
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from bench_core.cli import slurm_queue

slurm_queue._POLL_SECONDS = 0.1
BasicSweeper.validate_batch_is_legal = lambda *_: time.sleep(2)
"""


def results(rows):
    return [[row[key] for key in ("instance", "seed", "algorithm.rounds", "status", "distance")] for row in rows]


@pytest.mark.parametrize(
    "launcher",
    [
        pytest.param("joblib", marks=pytest.mark.quick),
        "submitit_local",
        pytest.param("submitit_slurm", marks=[needs_slurm, pytest.mark.slurm]),
    ],
)
def test_every_launcher_gives_the_same_results_within_the_cores(cli, launcher):
    skip_without("submitit")
    sweep = ("seed=1,2", "algorithm.rounds=1,9", "algorithm.pause=0.05")
    cli(*SWEEP[:-1], *sweep, "hydra.sweep.dir=basic")
    (cli.folder / "starts").unlink()
    result = cli(*SWEEP, *sweep, f"hydra/launcher={launcher}")
    assert (result.returncode, result.stdout.count("Variant"), "\x1b" in result.stdout + result.stderr) == (0, 1, False)
    assert results(cli.rows()) == results(cli.rows("basic"))
    assert len({row["distance"] for row in cli.rows() if row["instance"] == "row6"}) > 2
    starts, ends = [float(start[2]) for start in cli.starts()], [float(row["metric.ended"]) for row in cli.rows()]
    assert max(sum(s <= now for s in starts) - sum(e <= now for e in ends) for now in starts) <= max(usable_cores(), 2)


def test_a_sweep_with_failures_ends_with_one_table_and_names_them(cli):
    cli.install("shuffling", PLUGIN.replace("BROKEN = False", "BROKEN = True"))
    result = cli(*SWEEP, "dataset.shards=2", "dataset.shard=0,1,2")
    assert result.returncode == 1
    assert [(row["instance"], row["dataset.shard"]) for row in cli.rows()] == [
        (f"row{n + 1}", str(n % 2)) for n in range(6)
    ]
    assert "row3: error: ValueError: not three log: out/logs/shuffle-row3" in flat(result.stdout)
    assert "failed: dataset.shard must be 0 to 1" in flat(result.stdout)


@pytest.mark.parametrize(("launcher", "number"), [("joblib", signal.SIGKILL), ("submitit_local", signal.SIGTERM)])
def test_no_worker_of_a_launcher_outlives_the_command(cli, launcher, number):
    skip_without("submitit")
    cli.write("hold", "2")
    process = cli.start(*SWEEP, "seed=1,2", f"hydra/launcher={launcher}")
    eventually(lambda: any(start[0] == "2" for start in cli.starts()))
    process.send_signal(number)
    process.communicate(timeout=60)
    eventually(lambda: not any(is_alive(int(start[1])) for start in cli.starts()))


@pytest.mark.parametrize("study", sorted(path.stem for path in (ROOT / "conf" / "experiment").glob("*.yaml")))
def test_every_study_composes(study, tmp_path, monkeypatch, capsys):
    from bench_core.cli.main import main

    skip_without("optuna")
    monkeypatch.chdir(tmp_path)
    assert main([f"+experiment={study}", "--cfg", "hydra"]) == 0
    assert "mode: MULTIRUN" in capsys.readouterr().out


def test_optuna_tunes_on_the_mean_gap(cli):
    skip_without("optuna")
    small = ("dataset=solomon25", "algorithm.iterations=30", "hydra.sweeper.n_trials=2", "hydra.sweep.dir=out")
    result = cli("+experiment=tune_lau", *small)
    gaps = [float(row["gap_percent"]) for row in cli.rows()]
    best = float(cli.read("out/optimization_results.yaml").rpartition("best_value:")[2])
    assert (result.returncode, len(gaps)) == (0, 12)
    assert best == pytest.approx(min(sum(gaps[:6]), sum(gaps[6:])) / 6, abs=1e-5)


def test_requests_follow_from_the_limits():
    loads = [Workload((58,) * 56, memory_limit=2.5, workers=4), Workload((10,) * 3, 8, None)]
    assert requests_for(loads[:1], None, 60) == {"cpus_per_task": 4, "mem_gb": 11, "timeout_min": 14 + 11}
    assert requests_for(loads, 2, 0) == {"cpus_per_task": 2, "mem_gb": 17, "timeout_min": 28 + 10}


def test_each_worker_gets_cpus_for_its_threads():
    loads = [Workload((58,) * 12, memory_limit=2, workers=4, threads=3)]
    assert requests_for(loads, None, 0) == {"cpus_per_task": 12, "mem_gb": 9, "timeout_min": 3 + 10}
    assert requests_for(loads, 7, 0) == {"cpus_per_task": 7, "mem_gb": 5, "timeout_min": 6 + 10}
    with pytest.raises(UsageError, match="threads=3 needs as many CPUs"):
        requests_for(loads, 2, 0)


@given(jobs=st.integers(1, 400), largest=st.integers(1, 120), parallelism=st.integers(1, 300))
def test_arrays_hold_every_job_once_and_share_the_parallelism(jobs, largest, parallelism):
    skip_without("submitit")
    from bench_core.cli.slurm_launcher import split_into_arrays

    arrays = split_into_arrays(jobs, largest, parallelism)
    assert [job for array in arrays for job in array.jobs] == list(range(jobs))
    assert len(arrays) == math.ceil(jobs / largest)
    assert all(1 <= len(array.jobs) <= largest and array.at_once >= 1 for array in arrays)

    # Each array that waits takes over the share of one that has ended, and no other does.
    assert sum(array.at_once for array in arrays if array.after is None) == parallelism
    waiting = [array for array in arrays if array.after is not None]
    assert len({array.after for array in waiting}) == len(waiting)
    assert all(array.at_once == arrays[array.after].at_once for array in waiting)


def stand_in(cli, name, script):
    """Put a shell script in a command's place, and return the PATH that finds it."""
    path = cli.write(f"bin/{name}", f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return f"{path.parent}{os.pathsep}{os.environ['PATH']}"


@pytest.mark.parametrize(
    ("script", "largest"),
    [
        ("echo 'MaxArraySize            = 100'", 100),
        ("echo 'MaxArraySize = 40001'; echo 'SchedulerParameters = bf_continue,max_array_tasks=500'", 500),
        ("echo 'MaxArraySize = 0'", 1),
        ("exit 1", 1001),
    ],
)
def test_the_largest_array_is_read_from_slurms_settings(cli, monkeypatch, script, largest):
    monkeypatch.setenv("PATH", stand_in(cli, "scontrol", script))
    assert slurm_queue.largest_array() == largest


def slurm(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout.split()


@needs_slurm
@pytest.mark.slurm
class TestOnSlurm:
    def test_a_sharded_sweep_of_the_example_plugin_on_relative_paths(self, cli):
        cli.install_folder(ROOT / "examples" / "savings")
        for name in "abc":
            cli.write(f"towns/{name}.json", (ROOT / "examples" / "savings" / "town.json").read_text())
        files = ("dataset=files", "dataset.path=towns", "dataset.shards=2", "dataset.shard=0,1")
        result = cli(
            "-m", "algorithm=savings", *files, "time_limit=118", "memory_limit=2", SLURM, "hydra.sweep.dir=out"
        )
        assert (result.returncode, [row["distance"] for row in cli.rows()]) == (0, ["18"] * 3)
        script = next(cli.folder.glob("out/.submitit/*/*.sh")).read_text()
        assert all(request in script for request in ("--time=16", "--mem=3GB", "--cpus-per-task=1", "--array=0-1"))

    def test_a_mistake_is_found_before_anything_is_submitted(self, cli):
        result = cli(*SWEEP, "dataset.only=row1,nothing", "hydra/launcher=slurm")
        assert (result.returncode, "nothing" in result.stderr, (cli.folder / "out").exists()) == (2, True, False)

    @pytest.mark.parametrize("pre_empt", [("scontrol", "requeue"), ("scancel", "--signal=USR2")])
    def test_a_job_that_is_requeued_carries_on(self, cli, pre_empt):
        hold = cli.write("hold", "4")
        process = cli.start(*SWEEP, "hydra/launcher=slurm")
        pid = eventually(lambda: next((int(start[1]) for start in cli.starts() if start[0] == "4"), None))
        (job,) = slurm("squeue", "--noheader", "--format=%i")
        slurm(*pre_empt, job)
        eventually(lambda: not is_alive(pid) and slurm("squeue", "--noheader", "--format=%T") == ["PENDING"])
        hold.unlink()
        slurm("scontrol", "update", f"JobId={job}", "StartTime=now")
        process.communicate(timeout=200)
        assert (process.returncode, [start[0] for start in cli.starts()]) == (0, list("1234456"))

    def test_ctrl_c_cancels_the_jobs_of_every_array(self, cli):
        cli.write("hold", "4")
        process = cli.start(
            *SWEEP, "seed=range(7)", "hydra/launcher=slurm", HIDDEN, "hydra.launcher.array_parallelism=2"
        )
        eventually(lambda: any(start[0] == "4" for start in cli.starts()))
        eventually(lambda: len(set(slurm("squeue", "--all", "--noheader", "--format=%F"))) == 3)
        process.send_signal(signal.SIGINT)
        assert "To resume" in process.communicate(timeout=60)[0]
        eventually(lambda: not slurm("squeue", "--all", "--noheader"))
        assert not any(record.failed for record in read_records(cli.folder / "out"))

    def test_a_killed_job_costs_only_its_own_tasks(self, cli):
        cli.install("shuffling", PLUGIN + IMPATIENCE)
        hold = cli.write("hold", "4")
        process = cli.start(*SWEEP, "seed=1,2", "hydra/launcher=slurm")
        eventually(lambda: sum(start[0] == "4" for start in cli.starts()) == 2)
        slurm("scancel", slurm("squeue", "--noheader", "--format=%i")[0])
        eventually(lambda: len(slurm("squeue", "--noheader", "--format=%i")) == 1)
        hold.unlink()
        out = flat(process.communicate(timeout=200)[0])
        assert (process.returncode, len(cli.rows()), "log: out/.submitit" in out) == (1, 9, True)

    def test_a_killed_job_holds_up_no_later_array(self, cli):
        cli.install("shuffling", PLUGIN + IMPATIENCE)
        hold = cli.write("hold", "1")
        in_turn = ("hydra/launcher=slurm", "hydra.launcher.array_parallelism=1")
        process = cli.start(*SWEEP, "dataset.count=1", "seed=range(4)", *in_turn)
        pid = int(eventually(cli.starts)[0][1])
        slurm("scancel", *slurm("squeue", "--noheader", "--states=RUNNING", "--format=%i"))
        eventually(lambda: not is_alive(pid))
        hold.unlink()

        out = flat(process.communicate(timeout=200)[0])
        assert process.returncode == 1
        assert "left the queue without a result: 0 " in out
        assert [row["seed"] for row in cli.rows()] == ["1", "2", "3"]

        starts = [float(start[2]) for start in cli.starts()[1:]]
        ends = [float(row["metric.ended"]) for row in cli.rows()]
        moments = [moment for span in zip(starts, ends, strict=True) for moment in span]
        assert all(earlier < later for earlier, later in pairwise(moments))

    def test_a_sweep_that_is_slow_to_compose_and_beyond_one_array_on_a_hidden_partition(self, cli):
        cli.install("shuffling", PLUGIN + IMPATIENCE)
        # Slurm hides nothing from root, who runs these tests.
        as_a_user = f'exec setpriv --reuid=65534 --regid=65534 --clear-groups {shutil.which("squeue")} "$@"'
        as_a_user = f'{as_a_user} 2>> "{cli.folder}/squeue.errors"'
        environment = {"PATH": stand_in(cli, "squeue", as_a_user), "SQUEUE_PARTITION": "all"}
        sweep = ("dataset.count=1", "seed=range(4)", "algorithm.pause=1")
        result = cli(*SWEEP, *sweep, "hydra/launcher=slurm", HIDDEN, **environment)

        assert result.returncode == 0, result.stdout
        assert (cli.folder / "squeue.errors").read_text() == ""
        assert [row["seed"] for row in cli.rows()] == ["0", "1", "2", "3"]
        assert len(list(cli.folder.glob("out/.submitit/*/*.sh"))) == 2
        reports = {path.parent.name: json.loads(path.read_text()) for path in cli.folder.glob("out/jobs/*/*/*.json")}
        assert sorted(reports) == ["0", "1", "2", "3"]
        assert all(f"seed={number}" in report["overrides"] for number, report in reports.items())

    def test_when_slurm_refuses_an_array_the_others_are_cancelled(self, cli):
        cli.write("hold", "1")
        sbatch = f'{shutil.which("sbatch")} "$@"'
        only_one = f'[ -z "$(squeue --noheader)" ] && exec {sbatch}; echo QOSMaxSubmitJobPerUserLimit >&2; exit 1'
        eventually(lambda: not slurm("squeue", "--noheader"))
        result = cli(*SWEEP, "seed=range(4)", "hydra/launcher=slurm", PATH=stand_in(cli, "sbatch", only_one))

        assert result.returncode == 2
        assert "Slurm refused the jobs (QOSMaxSubmitJobPerUserLimit)" in flat(result.stderr)
        assert not slurm("squeue", "--noheader")
