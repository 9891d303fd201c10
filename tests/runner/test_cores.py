"""Real tasks are held to their cores, within those that the command was given."""

import os
import secrets
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from bench_core import BenchError, run_algorithm
from bench_core.runner import allowance, seats
from bench_core.runner.allowance import usable_cores
from bench_core.runner.cores import Cores
from bench_core.runner.pool import Pool
from tests.helpers import eventually, flat, square
from tests.runner.algorithms import GOOD, one_off

ALLOWED = os.sched_getaffinity(0) if sys.platform == "linux" else set()
COUNT_CORES = [sys.executable, "-c", "import os; print(len(os.sched_getaffinity(0)))"]
needs_two_cores = pytest.mark.skipif(min(len(ALLOWED), usable_cores()) < 2, reason="it needs Linux and two cores")


def measure(_, problem, run):
    run.metric("task", len(os.sched_getaffinity(0)))
    run.metric("child", int(subprocess.check_output(COUNT_CORES)))
    run.metric("threads", run.threads)
    run.metric("libraries", int(os.environ["OPENBLAS_NUM_THREADS"]))


@needs_two_cores
@pytest.mark.parametrize("threads", [1, 2])
def test_a_task_and_its_children_get_as_many_cores_as_threads(threads):
    (record,) = run_algorithm(one_off(measure), square(), threads=threads)
    assert record.metrics == dict.fromkeys(("task", "child", "threads", "libraries"), threads)
    assert (record.threads, record.settings["threads"], record.used_more_cores) == (threads, threads, False)


@needs_two_cores
def test_a_parallel_kernel_that_was_warmed_up_runs_in_the_task():
    def warm_up(self):
        import numba
        import numpy as np

        self.total = numba.njit(parallel=True)(lambda size: np.ones(size).sum())
        self.total(10)

    algorithm = one_off(lambda self, _, run: run.metric("total", self.total(1000)), warm_up=warm_up)
    (record,) = run_algorithm(algorithm, square(), threads=2)
    assert (record.message, record.metrics) == ("", {"total": 1000})


@needs_two_cores
def test_a_child_or_a_thread_that_leaves_its_core_is_put_back():
    def solve(_, problem, run):
        child = subprocess.Popen(["sleep", "600"], start_new_session=True)
        thread = threading.Thread(target=time.sleep, args=(600,), daemon=True)
        thread.start()
        for stray in (child.pid, thread.native_id):
            os.sched_setaffinity(stray, ALLOWED)
            eventually(lambda stray=stray: len(os.sched_getaffinity(stray)) == 1, seconds=20)
        run.solution(GOOD)

    (record,) = run_algorithm(one_off(solve), square())
    assert (record.status, record.message) == ("feasible", "")


@needs_two_cores
def test_a_task_stays_within_the_commands_affinity():
    algorithm = one_off(lambda _, __, run: run.metric("cores", str(os.sched_getaffinity(0))))
    os.sched_setaffinity(0, {max(ALLOWED)})
    try:
        (record,) = run_algorithm(algorithm, square())
    finally:
        os.sched_setaffinity(0, ALLOWED)
    assert record.metrics == {"cores": str({max(ALLOWED)})}


@needs_two_cores
def test_commands_take_different_cores_share_when_they_must_and_move_when_one_frees(tmp_path):
    namespace = f"test-{secrets.token_hex(8)}"  # so that other tests' tasks do not count

    def command(name):
        def solve(_, problem, run):
            (tmp_path / "new").write_text(str(os.getpid()))
            (tmp_path / "new").rename(tmp_path / name)
            eventually(lambda: not (tmp_path / name).exists())

        os.sched_setaffinity(0, sorted(ALLOWED)[:2])  # of this thread alone
        run_algorithm(one_off(solve, warm_up=lambda _: setattr(seats, "NAMESPACE", namespace)), square())

    def core_of(name):
        (core,) = os.sched_getaffinity(int((tmp_path / name).read_text()))
        return core

    with ThreadPoolExecutor(3) as commands:
        try:
            for name in "abc":
                commands.submit(command, name)
                eventually((tmp_path / name).exists)
                assert name != "b" or core_of("a") != core_of("b")

            sharing = [name for name in "ab" if core_of(name) == core_of("c")] + ["c"]
            (alone,) = set("ab") - set(sharing)
            (tmp_path / alone).unlink()
            eventually(lambda: len({core_of(name) for name in sharing}) == 2, seconds=20)
        finally:
            for name in "abc":
                (tmp_path / name).unlink(missing_ok=True)


@needs_two_cores
def test_a_run_inside_a_task_stays_on_its_core_and_does_not_wait_for_it():
    def solve(_, problem, run):
        (inner,) = run_algorithm(one_off(measure), square())
        run.metric("inner", inner.metrics["child"])

    assert run_algorithm(one_off(solve), square())[0].metrics == {"inner": 1}


def test_a_task_that_cannot_be_confined_runs_and_its_excess_is_flagged(cli, monkeypatch):
    def solve(_, problem, run):
        assert not hasattr(os, "sched_setaffinity")
        run.solution(GOOD)

    def sum_up(pool, task, ended):  # a busy machine may not have two cores to spare
        return really_sum_up(pool, task, replace(ended, cpu_seconds=2 * ended.seconds + 1))

    cli.write("sitecustomize.py", "import os; os.__dict__.pop('sched_setaffinity', None)")
    monkeypatch.syspath_prepend(cli.folder)
    really_sum_up = Pool._sum_up
    monkeypatch.setattr(Pool, "_sum_up", sum_up)
    (record,) = run_algorithm(one_off(solve), square())
    assert (record.status, record.used_more_cores) == ("feasible", True)
    assert record.message.startswith("it used more cores than threads=1 allows")

    for settings, cpu_seconds, is_excess in [({}, 10.1, False), ({}, 19, True), ({"threads": 2}, 19, False)]:
        assert replace(record, settings=settings, seconds=10, cpu_seconds=cpu_seconds).used_more_cores == is_excess


@needs_two_cores
def test_threads_joins_the_identity_unless_it_is_one():
    (single,), (double,) = (run_algorithm(one_off(measure), square(), threads=threads) for threads in (1, 2))
    assert single.task == "one_off-instance-s1-b2e26834dfda"  # its name in folders that have no such setting
    assert (double.task != single.task, double.slot) == (True, single.slot)


def test_more_threads_than_slurm_gave_is_a_clear_error(cli):
    result = cli("algorithm=capacity", "dataset=solomon25", "threads=2", SLURM_CPUS_PER_TASK="1")
    assert result.returncode == 2
    assert "threads=2 needs 2 cores, but this process may use 1" in flat(result.stderr)
    with pytest.raises(BenchError, match="threads must be at least 1"):
        run_algorithm("capacity", square(), threads=0)


def test_the_jobs_of_a_sweep_count_each_thread_against_the_cores(tmp_path, monkeypatch):
    monkeypatch.setattr("bench_core.runner.cores.usable_cores", lambda: 5)
    wide = Cores(None, tmp_path, threads=2)
    narrow = Cores(None, tmp_path)
    assert wide.workers == 2
    assert [narrow.acquire(), narrow.acquire(), wide.acquire(), wide.acquire()] == [True, True, True, False]
    assert [narrow.acquire(), narrow.acquire()] == [True, False]
    wide.close()
    narrow.close()


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/a/b", {"a/cpu.max": "350000 100000", "a/b/cpu.max": "max 100000"}, 3),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("3:cpu,cpuacct:/a", {"cpu,cpuacct/a/cpu.cfs_quota_us": "200", "cpu,cpuacct/a/cpu.cfs_period_us": "100"}, 2),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 8),
    ],
)
def test_a_quota_on_the_cgroup_or_above_it_limits_the_cores(cli, monkeypatch, membership, files, cores):
    for name, text in files.items():
        cli.write(name, text)
    monkeypatch.setattr(allowance, "_CGROUPS", cli.folder)
    monkeypatch.setattr(allowance, "_MEMBERSHIP", cli.write("membership", membership))
    monkeypatch.setattr(allowance, "_affinity", lambda: 8)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "16")
    assert usable_cores() == cores
