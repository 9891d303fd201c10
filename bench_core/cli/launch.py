"""Running one Hydra job, wherever its launcher puts it, and leaving a report for the command."""

import functools
import math
import os
import signal
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from bench_core.cli.config import job_from
from bench_core.cli.job_report import TRACEBACK_FILE, JobReport
from bench_core.cli.notice import announce
from bench_core.cli.progress import TerminalProgress
from bench_core.cli.stopping import Stopped, stopping_on
from bench_core.errors import BenchError, UsageError, describe
from bench_core.model.definition import DefinitionError
from bench_core.progress import Progress
from bench_core.runner.cores import Cores
from bench_core.runner.execution import execute
from bench_core.runner.job import Job
from bench_core.runner.options import Options
from bench_core.runner.store import Store, write_atomically
from bench_core.runner.workload import Workload

# The command passes these to its jobs in the environment: its process id, and the folder of the locks on the cores.
COMMAND_PID = "BENCH_COMMAND_PID"
CORE_LOCKS = "BENCH_CORE_LOCKS"

# The classes of Hydra's launchers.
SEQUENTIAL_LAUNCHER = "BasicLauncher"  # one job after another, in the command's own process
_SIDE_BY_SIDE_LAUNCHERS = ("JoblibLauncher", "LocalLauncher")  # in further processes on this machine

DEBUG_NEEDS_NO_LAUNCHER = "debug=true runs in the command's own process, so it does not go with hydra/launcher"

_WAIT_FOR_KILL_SECONDS = 3600  # far longer than Slurm leaves between SIGTERM and SIGKILL
_COMMAND_POLL_SECONDS = 0.2  # between two looks at whether the command still runs


class Refusal(BaseException):
    """A wrapper that carries our own error past Hydra, which adds a line of its own to every `Exception`."""

    def __init__(self, reason: Exception) -> None:
        self.reason = reason


class _JobProgress(TerminalProgress):
    """A job's display. It keeps the warnings in the job's report, so that the command prints each once, at the end."""

    def __init__(self, report: JobReport, *, bar: bool) -> None:
        super().__init__(bar=bar)
        self._report = report

    def warn(self, message: str) -> None:
        self._report.warnings.append(message)


single_run = JobReport()
"""Outside a sweep the job runs in the command's own process, and reports here."""


def launch(config: DictConfig) -> float:
    """Run one job as Hydra's task function, and return its mean gap in percent, for sweepers that tune.

    The mean is infinite if a task failed or has no gap.
    """
    hydra: Any = HydraConfig.get()
    os.chdir(hydra.runtime.cwd)  # so that relative paths mean the same on every node

    if hydra.mode != RunMode.MULTIRUN:
        return _run_alone(config, hydra)
    if hydra.launcher._target_.endswith("SlurmLauncher"):
        return _run_on_slurm(config, hydra)
    return _run_in_sweep(config, hydra)


def _run_alone(config: DictConfig, hydra: Any) -> float:
    """Run the one job of a command that is no sweep. An error ends the command."""
    try:
        job = job_from(config, hydra.overrides.task)
        return _run(job, Path(hydra.runtime.output_dir), single_run, launcher=None)
    except BenchError as error:
        raise Refusal(error) from None
    except DefinitionError as error:
        raise Refusal(BenchError(error)) from None


def _run_on_slurm(config: DictConfig, hydra: Any) -> float:
    """Run a job of a sweep on a Slurm node, where SIGTERM means that it is being cancelled or pre-empted."""
    try:
        with stopping_on(signal.SIGTERM):
            return _run_in_sweep(config, hydra)
    except Stopped:
        # The workers are stopped and the report is written. A job that now ended by itself might not be requeued.
        time.sleep(_WAIT_FOR_KILL_SECONDS)
        raise


def _run_in_sweep(config: DictConfig, hydra: Any) -> float:
    """Run a job of a sweep, and leave its report in its own folder however it ends."""
    report = JobReport(overrides=list(hydra.overrides.task))
    job_folder = Path(hydra.runtime.output_dir)
    try:
        report.write_as_killed(job_folder)
        launcher = hydra.launcher._target_.rpartition(".")[2]
        return _run(job_from(config, report.overrides), Path(hydra.sweep.dir), report, launcher)
    except Exception as error:  # one job's failure must not cost the sweep its other jobs
        report.error = describe(error)
        report.is_mistake = isinstance(error, UsageError)
        if not isinstance(error, BenchError):
            write_atomically(job_folder / TRACEBACK_FILE, traceback.format_exc())
        return math.inf
    except BaseException:
        report.error = "it was stopped"
        raise
    finally:
        report.write(job_folder)


def _run(job: Job, folder: Path, report: JobReport, launcher: str | None) -> float:
    """Run a job into the run's folder, fill in its report, and return its mean gap.

    `launcher` is the name of a launcher's class, or None outside a sweep.
    """
    has_terminal = launcher in (None, SEQUENTIAL_LAUNCHER)
    if job.options.debug and not has_terminal:
        raise UsageError(DEBUG_NEEDS_NO_LAUNCHER)
    progress = _JobProgress(report, bar=has_terminal and not job.options.debug)  # a bar would redraw over the debugger

    lock_folder = None
    if launcher in _SIDE_BY_SIDE_LAUNCHERS:
        lock_folder = Path(os.environ[CORE_LOCKS])
        _end_with_command(int(os.environ[COMMAND_PID]))
    cores = Cores(job.options.workers, lock_folder, job.options.threads)
    _warn_if_workers_cut(job.options, cores, progress)

    def announce_alone(workload: Workload) -> None:
        if launcher is None and not job.options.debug:  # a sweep has announced all its jobs together
            announce({workload: 1}, cores.workers * job.options.threads)

    execute(job, Store(folder, progress.warn), progress, report, cores, announce_alone)
    if not report.tasks:
        return math.inf
    return report.total_gap / len(report.tasks)


def _warn_if_workers_cut(options: Options, cores: Cores, progress: Progress) -> None:
    if options.workers is None or options.workers <= cores.workers:
        return

    progress.warn(
        f"workers={options.workers} is cut to {cores.workers}, the most that the cores can hold with "
        f"threads={options.threads}. More would falsify the timings"
    )


@functools.cache  # a launcher's process runs many jobs, and one thread is enough
def _end_with_command(command_pid: int) -> None:
    """End this process when the command's ends. A launcher's process would outlive a command that is killed."""
    if command_pid == os.getpid():
        return

    def watch() -> None:
        with suppress(psutil.Error):
            command = psutil.Process(command_pid)
            while command.is_running() and command.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_COMMAND_POLL_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
