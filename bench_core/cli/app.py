"""The Hydra application runs the jobs, and then sums up whatever happened, even if they were stopped."""

import os
import secrets
import signal
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, ClassVar

import hydra
from hydra.core.utils import env_override
from hydra.errors import HydraException
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf, read_write
from omegaconf.errors import OmegaConfBaseException

from bench_core.cli import launch, overrides, slurm
from bench_core.cli.config import store_configs
from bench_core.cli.progress import TerminalProgress
from bench_core.cli.slurm_queue import Queue
from bench_core.cli.summary import Ending, sum_up
from bench_core.errors import BenchError, UsageError, describe
from bench_core.paths import packaged
from bench_core.plugin.registry import registry
from bench_core.report.text import make_console, say

_A_YEAR = 525_600  # minutes


@dataclass
class _State:
    """What the callback learns of the command that is running."""

    run_id: str = ""
    folder: Path | None = None
    is_sweep: bool = False
    swept: list[str] = field(default_factory=list)
    queue: Queue | None = None


class NoteFolder(Callback):
    """This callback notes the folder as a run starts, since Hydra skips its closing callbacks when a job raises."""

    state: ClassVar[_State] = _State()

    def on_run_start(self, config: DictConfig, **_: Any) -> None:
        """Note the folder of a single run."""
        self.state.folder = Path(config.hydra.run.dir).absolute()

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        """Note a sweep's folder and swept settings, and fit the requests of a submitit launcher to its jobs."""
        state, launcher = self.state, config.hydra.launcher
        state.swept = [key.lstrip("+") for key in config.hydra.sweeper.get("params") or ()]
        try:
            if launcher._target_.endswith("SlurmLauncher"):
                state.queue = slurm.prepare(config, state.run_id, TerminalProgress())
                asked = f"{launcher.cpus_per_task} CPUs, {launcher.mem_gb} GB and {launcher.timeout_min} minutes"
                say(make_console(stderr=True), f"Submitting {launcher.name}; each job asks for {asked}.")
            elif launcher._target_.endswith("LocalLauncher"):
                with read_write(launcher):
                    launcher.timeout_min = _A_YEAR  # its jobs all start at once, and then wait for a core
        except Exception as error:  # of which Hydra would only warn
            raise launch.Refusal(error) from None
        state.folder, state.is_sweep = Path(config.hydra.sweep.dir).absolute(), True


def main(arguments: Sequence[str]) -> int:
    """Run the job or the sweep that the arguments ask for, print its summary, and return the exit status."""
    command = overrides.parse(arguments)
    # Hydra's own name for a folder has only the time, which two runs may share.
    run_id = f"{datetime.now():%Y-%m-%d_%H-%M-%S}_{secrets.token_hex(3)}"
    OmegaConf.register_new_resolver("run_id", lambda: run_id, replace=True)
    NoteFolder.state, launch.single_run = (state := _State(run_id)), launch.JobReport()
    for failure in registry().failures:
        TerminalProgress().warn(failure)
    store_configs()

    with _surroundings([*command.overrides, *command.flags]):
        try:
            ending = _run_hydra(command, state)
        except launch.Stopped as stopped:
            ending = Ending(signal=int(stopped.args[0]))
            if state.queue is not None:
                state.queue.cancel()
    if (folder := state.folder) is None:  # --cfg and its like run nothing
        return 128 + ending.signal if ending.signal else 0
    jobs = sorted((folder / "jobs" / run_id).glob("*"), key=lambda job: job.name.zfill(9))
    reports = {job: launch.JobReport.read(job) for job in jobs} if state.is_sweep else {folder: launch.single_run}
    return sum_up(folder, reports, ending, command, [*command.swept, *state.swept], state.is_sweep)


def _run_hydra(command: overrides.Command, state: _State) -> Ending:
    try:
        hydra.main(str(packaged("conf")), "config", version_base="1.3")(launch.launch)()
    except (Exception, launch.Refusal) as error:
        if state.queue is not None:
            state.queue.wait()  # jobs that outlive the launcher still add records
        has_records = state.folder is not None and (state.folder / "records").is_dir()
        if state.is_sweep and has_records and not isinstance(error, HydraException):
            return Ending(error=f"the launcher failed with {describe(error)[:300]}")
        if state.folder is not None:
            with suppress(OSError):
                state.folder.rmdir()  # only if it is empty
        raise _in_plain_words(error, command, state) from None
    return Ending()


@contextmanager
def _surroundings(arguments: list[str]) -> Iterator[None]:
    """Set up `sys.argv` for Hydra, the environment for the jobs, and signals that unwind the stack; then undo it."""
    previous, sys.argv[1:] = sys.argv[1:], arguments
    stoppers = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2)
    with tempfile.TemporaryDirectory(prefix="vrptw-bench-") as locks, launch.stopping_on(*stoppers):
        variables = {"HYDRA_FULL_ERROR": "1", launch.COMMAND_PID: str(os.getpid()), launch.CORE_LOCKS: locks}
        try:
            with env_override(variables):
                yield
        finally:
            sys.argv[1:] = previous


def _in_plain_words(error: BaseException, command: overrides.Command, state: _State) -> BaseException:
    if isinstance(error, launch.Refusal):
        error = error.reason
    if isinstance(error, BenchError):
        return error
    if isinstance(error, HydraException):
        return overrides.explain(error, command)
    if isinstance(error, OmegaConfBaseException):
        return UsageError(str(error).splitlines()[0])
    if isinstance(error, OSError) and error.filename:
        return UsageError(f"cannot write {error.filename}: {error.strerror}")
    return UsageError(describe(error)) if state.is_sweep or state.folder is None else error
