"""One Hydra job, wherever its launcher runs it. It leaves a report for the command that started it."""

import functools
import json
import math
import os
import threading
import time
import traceback
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from statistics import fmean
from typing import Any, Self

import psutil
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from bench_core.cli.config import job_from
from bench_core.cli.progress import TerminalProgress
from bench_core.errors import BenchError, UsageError, describe
from bench_core.runner.cores import Cores
from bench_core.runner.execution import Tally, execute
from bench_core.runner.store import Store, write_atomically

REPORT = "report.json"
COMMAND_PID = "BENCH_COMMAND_PID"
CORE_LOCKS = "BENCH_CORE_LOCKS"


@dataclass
class JobReport(Tally):
    overrides: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    is_mistake: bool = False  # the error is the user's

    @classmethod
    def read(cls, folder: Path) -> Self:
        try:
            return cls(**json.loads((folder / REPORT).read_text(encoding="utf-8")))
        except (OSError, ValueError):
            return cls(error="it ended without a report, so it was killed")


class Refusal(BaseException):
    """Carries our own error past Hydra, which adds a line of its own to every Exception."""

    def __init__(self, reason: BenchError) -> None:
        self.reason = reason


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
    """Hydra's task function. Returns the mean gap in percent, for sweepers that tune."""
    hydra: Any = HydraConfig.get()
    os.chdir(hydra.runtime.cwd)  # so that relative paths mean the same on every node
    if hydra.mode != RunMode.MULTIRUN:
        try:
            return _run(config, Path(hydra.runtime.output_dir), single_run, "BasicLauncher")
        except BenchError as error:
            raise Refusal(error) from None
    report, own_folder = JobReport(overrides=list(hydra.overrides.task)), Path(hydra.runtime.output_dir)
    try:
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
        write_atomically(own_folder / REPORT, json.dumps(asdict(report)))


def _run(config: DictConfig, folder: Path, report: JobReport, launcher: str) -> float:
    job, progress = job_from(config), _ReportedProgress(report, bar=launcher == "BasicLauncher")
    shared = None
    if launcher in ("JoblibLauncher", "LocalLauncher"):
        shared = Path(os.environ[CORE_LOCKS])
        _end_with(int(os.environ[COMMAND_PID]))
    cores = Cores(job.options.workers, shared)
    if cores.workers < (job.options.workers or 0):
        progress.warn(f"workers={job.options.workers} would falsify timings; it is cut to the {cores.workers} cores")
    store = Store(folder, progress.warn)
    execute(job, store, progress, report, cores)
    gaps = [record.gap_percent if record else None for record in map(store.find, report.tasks)]
    return fmean(math.inf if gap is None else gap for gap in gaps) if gaps else math.inf


@functools.cache
def _end_with(pid: int) -> None:
    """A launcher's process outlives a command that is killed outright, unless it watches for that."""
    if pid == os.getpid():
        return

    def watch() -> None:
        with suppress(psutil.Error):
            command = psutil.Process(pid)
            while command.is_running() and command.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
