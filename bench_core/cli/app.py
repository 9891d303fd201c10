"""The Hydra application: run the jobs, then sum up whatever happened, even if they were stopped."""

import os
import secrets
import signal
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from types import FrameType
from typing import Any, ClassVar

import hydra
from hydra.core.utils import env_override
from hydra.errors import HydraException
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from bench_core.cli import launch, overrides
from bench_core.cli.config import store_configs
from bench_core.cli.progress import TerminalProgress
from bench_core.cli.summary import Ending, sum_up
from bench_core.errors import UsageError, describe
from bench_core.paths import packaged
from bench_core.plugin.registry import registry


class Stopped(KeyboardInterrupt):
    """A signal that asks us to stop."""


class NoteFolder(Callback):
    """Notes the folder as a run starts, since Hydra skips its closing callbacks when a job raises."""

    folder: ClassVar[Path | None] = None
    is_sweep: ClassVar[bool] = False
    swept: ClassVar[list[str]] = []

    def on_run_start(self, config: DictConfig, **_: Any) -> None:
        NoteFolder.folder = Path(config.hydra.run.dir).absolute()

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        NoteFolder.folder, NoteFolder.is_sweep = Path(config.hydra.sweep.dir).absolute(), True
        NoteFolder.swept = [key.lstrip("+") for key in config.hydra.sweeper.get("params") or ()]


def main(arguments: Sequence[str]) -> int:
    command = overrides.parse(arguments)
    NoteFolder.folder, NoteFolder.is_sweep, NoteFolder.swept, launch.single_run = None, False, [], launch.JobReport()
    for failure in registry().failures:
        TerminalProgress().warn(failure)
    store_configs()
    # Hydra's own name for a folder has only the time, which two runs may share.
    run_id = f"{datetime.now():%Y-%m-%d_%H-%M-%S}_{secrets.token_hex(2)}"
    OmegaConf.register_new_resolver("run_id", lambda: run_id, replace=True)

    ending = _run_hydra(command)
    if NoteFolder.folder is None:  # --cfg and its like run nothing
        return 128 + ending.signal if ending.signal else 0
    folder = NoteFolder.folder
    jobs = sorted((folder / "jobs" / run_id).glob("*"), key=lambda job: job.name.zfill(9))
    reports = {job: launch.JobReport.read(job) for job in jobs} if NoteFolder.is_sweep else {folder: launch.single_run}
    return sum_up(folder, reports, ending, command, [*command.swept, *NoteFolder.swept], NoteFolder.is_sweep)


def _run_hydra(command: overrides.Command) -> Ending:
    with _surroundings([*command.overrides, *command.flags]):
        try:
            hydra.main(str(packaged("conf")), "config", version_base="1.3")(launch.launch)()
        except Stopped as stopped:
            return Ending(signal=int(stopped.args[0]))
        except (Exception, launch.Refusal) as error:
            has_records = NoteFolder.folder is not None and (NoteFolder.folder / "records").is_dir()
            if NoteFolder.is_sweep and has_records and not isinstance(error, HydraException):
                return Ending(error=f"the launcher failed with {describe(error)}")
            if NoteFolder.folder is not None:
                with suppress(OSError):
                    NoteFolder.folder.rmdir()  # only if it is empty
            raise _in_plain_words(error, command) from None
    return Ending()


@contextmanager
def _surroundings(arguments: list[str]) -> Iterator[None]:
    """Hydra reads `sys.argv`, jobs read the environment, and a signal must unwind the stack."""

    def stop(number: int, _frame: FrameType | None) -> None:
        raise Stopped(number)

    stoppers = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2)
    handlers = {number: signal.signal(number, stop) for number in stoppers}
    previous, sys.argv[1:] = sys.argv[1:], arguments
    with tempfile.TemporaryDirectory(prefix="vrptw-bench-") as locks:
        variables = {"HYDRA_FULL_ERROR": "1", launch.COMMAND_PID: str(os.getpid()), launch.CORE_LOCKS: locks}
        try:
            with env_override(variables):
                yield
        finally:
            sys.argv[1:] = previous
            for number, handler in handlers.items():
                signal.signal(number, handler)


def _in_plain_words(error: BaseException, command: overrides.Command) -> BaseException:
    if isinstance(error, launch.Refusal):
        return error.reason
    if isinstance(error, HydraException):
        return overrides.explain(error, command)
    if isinstance(error, OmegaConfBaseException):
        return UsageError(str(error).splitlines()[0])
    if isinstance(error, OSError) and error.filename:
        return UsageError(f"cannot write {error.filename}: {error.strerror}")
    return UsageError(describe(error)) if NoteFolder.is_sweep or NoteFolder.folder is None else error
