"""This module runs one Hydra job, wherever its launcher puts it, and leaves a report for the command."""

import functools
import json
import math
import os
import signal
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import psutil
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from bench_core.cli.config import job_from
from bench_core.cli.progress import TerminalProgress
from bench_core.errors import BenchError, UsageError, describe
from bench_core.model.definition import DefinitionError
from bench_core.runner.cores import Cores
from bench_core.runner.execution import Tally, execute
from bench_core.runner.store import Store, write_atomically

REPORT = "report.json"
COMMAND_PID = "BENCH_COMMAND_PID"
CORE_LOCKS = "BENCH_CORE_LOCKS"
_KILLED = "it was killed"
_LINGER = 3600  # seconds


@dataclass
class JobReport(Tally):
    """A job's report tells the command which tasks it had and what went wrong.

    In a sweep it travels as a file, since the job may run in another process or on another machine.
    """

    overrides: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    is_mistake: bool = False  # the error is the user's

    def write(self, folder: Path) -> None:
        """Save the report in the job's own folder."""
        write_atomically(folder / REPORT, json.dumps(asdict(self)))

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Return the report in a job's folder. A job that left no readable one counts as killed."""
        try:
            return cls(**json.loads((folder / REPORT).read_text(encoding="utf-8")))
        except (OSError, ValueError):
            return cls(error=_KILLED)


class Refusal(BaseException):
    """This carries our own error past Hydra, which adds a line of its own to every `Exception`."""

    def __init__(self, reason: Exception) -> None:
        self.reason = reason


class Stopped(KeyboardInterrupt):
    """A signal has asked us to stop. Its number is the argument."""


@contextmanager
def stopping_on(*numbers: int) -> Iterator[None]:
    """Make these signals unwind the stack, which stops the workers."""

    def stop(number: int, _frame: object) -> None:
        raise Stopped(number)

    handlers = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


class _ReportedProgress(TerminalProgress):
    """Jobs that run side by side draw no bars, and all leave their warnings for the end."""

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
        try:
            return _run(config, Path(hydra.runtime.output_dir), single_run, "BasicLauncher")
        except BenchError as error:
            raise Refusal(error) from None
        except DefinitionError as error:
            raise Refusal(BenchError(error)) from None
    if not hydra.launcher._target_.endswith("SlurmLauncher"):
        return _run_in_sweep(config, hydra)
    try:
        with stopping_on(signal.SIGTERM):
            return _run_in_sweep(config, hydra)
    except Stopped:
        # Slurm is cancelling or pre-empting the job. One that ended by itself now might not be requeued.
        time.sleep(_LINGER)
        raise


def _run_in_sweep(config: DictConfig, hydra: Any) -> float:
    report, own_folder = JobReport(overrides=list(hydra.overrides.task)), Path(hydra.runtime.output_dir)
    try:
        replace(report, error=_KILLED).write(own_folder)  # it stands unless the job lives to replace it
        return _run(config, Path(hydra.sweep.dir), report, hydra.launcher._target_.rpartition(".")[2])
    except Exception as error:  # one job's failure must not cost the sweep its other jobs
        report.error, report.is_mistake = describe(error), isinstance(error, UsageError)
        if not isinstance(error, BenchError):
            write_atomically(own_folder / "job.log", traceback.format_exc())
        return math.inf
    except BaseException:
        report.error = "it was stopped"
        raise
    finally:
        report.write(own_folder)


def _run(config: DictConfig, folder: Path, report: JobReport, launcher: str) -> float:
    job, progress = job_from(config), _ReportedProgress(report, bar=launcher == "BasicLauncher")
    shared = None
    if launcher in ("JoblibLauncher", "LocalLauncher"):
        shared = Path(os.environ[CORE_LOCKS])
        _end_with(int(os.environ[COMMAND_PID]))
    cores = Cores(job.options.workers, shared, job.options.threads)
    if cores.workers < (job.options.workers or 0):
        room = f"{cores.workers} cores"
        if job.options.threads > 1:
            room = f"{cores.workers} that the cores can hold with threads={job.options.threads}"
        progress.warn(f"workers={job.options.workers} would falsify timings; it is cut to the {room}")
    store = Store(folder, progress.warn)
    execute(job, store, progress, report, cores)
    return report.total_gap / len(report.tasks) if report.tasks else math.inf


@functools.cache
def _end_with(pid: int) -> None:
    """End this process when the command's does. A launcher's process would outlive a command that is killed."""
    if pid == os.getpid():
        return

    def watch() -> None:
        with suppress(psutil.Error):
            command = psutil.Process(pid)
            while command.is_running() and command.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
