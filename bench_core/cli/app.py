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

from bench_core.cli import hydra_errors, launch, overrides, slurm
from bench_core.cli.config import store_configs
from bench_core.cli.job_report import JobReport
from bench_core.cli.notice import announce
from bench_core.cli.overrides import Command
from bench_core.cli.progress import TerminalProgress
from bench_core.cli.slurm_queue import Queue
from bench_core.cli.stopping import Stopped, exit_status_after, stopping_on
from bench_core.cli.summary import Ending, sum_up
from bench_core.cli.sweep_size import workloads_of
from bench_core.errors import BenchError, UsageError, describe
from bench_core.paths import packaged
from bench_core.plugin.registry import registry
from bench_core.report.text import make_console, say
from bench_core.runner.cores import usable_cores

# Ctrl-C, a plain `kill`, and the two with which Slurm may warn of a job's time limit.
_STOPPING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2)

_MINUTES_IN_A_YEAR = 525_600
_LONGEST_ERROR = 300  # characters of a launcher's error that are shown; it may hold a whole traceback
_JOB_NUMBER_DIGITS = 9  # the names of the jobs' folders are padded to this, so that they sort as numbers


@dataclass
class _State:
    """What the callback learns of the command that is running."""

    run_id: str = ""
    folder: Path | None = None  # None until Hydra starts a run or a sweep
    is_sweep: bool = False
    swept: list[str] = field(default_factory=list)  # the settings that a study's file sweeps
    queue: Queue | None = None  # only on Slurm


class NoteFolder(Callback):
    """This callback notes the folder as a run starts, since Hydra skips its closing callbacks when a job raises.

    Hydra makes the object itself, from conf/config.yaml. So the state that it shares with `main` belongs to the class.
    """

    state: ClassVar[_State] = _State()

    def on_run_start(self, config: DictConfig, **_: Any) -> None:
        """Note the folder of a single run."""
        self.state.folder = Path(config.hydra.run.dir).absolute()

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        """Note a sweep's folder and swept settings, and prepare its launcher."""
        state = self.state
        study_parameters = config.hydra.sweeper.get("params") or ()
        state.swept = [key.lstrip("+") for key in study_parameters]

        try:
            _prepare_launcher(config, state)
        except Exception as error:  # Hydra would only warn of it, and go on
            raise launch.Refusal(error) from None

        state.folder = Path(config.hydra.sweep.dir).absolute()
        state.is_sweep = True


def main(arguments: Sequence[str]) -> int:
    """Run the job or the sweep that the arguments ask for, print its summary, and return the exit status."""
    command = overrides.parse(arguments)
    state = _new_state()
    for failure in registry().failures:
        TerminalProgress().warn(failure)
    store_configs()

    with _set_up_for_hydra([*command.overrides, *command.flags]):
        try:
            ending = _run_hydra(command, state)
        except Stopped as stopped:
            ending = Ending(signal=stopped.signal_number)
            if state.queue is not None:
                state.queue.cancel()

    if state.folder is None:  # --cfg and its like run nothing
        return exit_status_after(ending.signal) if ending.signal else 0
    reports = _job_reports(state.folder, state)
    return sum_up(state.folder, reports, ending, command, [*command.swept, *state.swept], state.is_sweep)


def _new_state() -> _State:
    """Give the command an id, and forget any earlier command of this process. `reproduce` runs several."""
    # Hydra's own name for a folder has only the time, which two runs may share.
    run_id = f"{datetime.now():%Y-%m-%d_%H-%M-%S}_{secrets.token_hex(3)}"
    OmegaConf.register_new_resolver("run_id", lambda: run_id, replace=True)

    NoteFolder.state = _State(run_id)
    launch.single_run = JobReport()
    return NoteFolder.state


@contextmanager
def _set_up_for_hydra(arguments: list[str]) -> Iterator[None]:
    """Set up `sys.argv` for Hydra, the environment for the jobs, and signals that unwind the stack. Then undo it."""
    previous_arguments = sys.argv[1:]
    sys.argv[1:] = arguments

    with tempfile.TemporaryDirectory(prefix="vrptw-bench-") as lock_folder, stopping_on(*_STOPPING_SIGNALS):
        variables = {
            "HYDRA_FULL_ERROR": "1",  # Hydra then raises its errors, where it would print them and exit
            launch.COMMAND_PID: str(os.getpid()),
            launch.CORE_LOCKS: lock_folder,
        }
        try:
            with env_override(variables):
                yield
        finally:
            sys.argv[1:] = previous_arguments


def _prepare_launcher(config: DictConfig, state: _State) -> None:
    """Say how much work the sweep is, and fill in the requests of submitit's two launchers."""
    launcher = config.hydra.launcher
    is_sequential = launcher._target_.endswith(launch.SEQUENTIAL_LAUNCHER)
    is_on_slurm = launcher._target_.endswith("SlurmLauncher")
    if config.debug is True and not is_sequential:
        raise UsageError(launch.DEBUG_NEEDS_NO_LAUNCHER)
    if is_on_slurm:
        slurm.require_slurm()

    workloads = workloads_of(config, TerminalProgress(), skip_mistakes=not is_on_slurm)
    if not config.hydra.sweeper._target_.endswith("BasicSweeper"):  # a tuner decides how many jobs there are
        largest = sorted(workloads, key=lambda workload: workload.core_seconds)[-1:]
        announce(dict.fromkeys(largest, 1), for_each=" a trial")
    elif not config.debug:
        announce(workloads, usable_cores() if is_sequential else None)

    if is_on_slurm:
        state.queue = slurm.prepare(config, state.run_id, workloads)
        requests = f"{launcher.cpus_per_task} CPUs, {launcher.mem_gb} GB and {launcher.timeout_min} minutes"
        say(make_console(stderr=True), f"Submitting {launcher.name}; each job asks for {requests}.")
    elif launcher._target_.endswith("LocalLauncher"):
        with read_write(launcher):
            launcher.timeout_min = _MINUTES_IN_A_YEAR  # its jobs all start at once, and then wait for a core


def _run_hydra(command: Command, state: _State) -> Ending:
    """Let Hydra run the jobs. Raise its error in plain words, unless a sweep has records to show despite it."""
    try:
        as_application = hydra.main(str(packaged("conf")), "config", version_base="1.3")
        as_application(launch.launch)()
    except (Exception, launch.Refusal) as error:
        if state.queue is not None:
            state.queue.wait()  # first, since jobs that outlive the launcher still add records

        has_records = state.folder is not None and (state.folder / "records").is_dir()
        if state.is_sweep and has_records and not isinstance(error, HydraException):
            return Ending(error=f"the launcher failed with {describe(error)[:_LONGEST_ERROR]}")

        if state.folder is not None:
            with suppress(OSError):
                state.folder.rmdir()  # only if it is empty
        raise _in_plain_words(error, command, state) from None
    return Ending()


def _in_plain_words(error: BaseException, command: Command, state: _State) -> BaseException:
    """Return an error of ours for one that came out of Hydra. A fault within a single run keeps its traceback."""
    if isinstance(error, launch.Refusal):
        error = error.reason

    if isinstance(error, BenchError):
        return error
    if isinstance(error, HydraException):
        return hydra_errors.explain(error, command)
    if isinstance(error, OmegaConfBaseException):
        return UsageError(str(error).splitlines()[0])
    if isinstance(error, OSError) and error.filename:
        return UsageError(f"cannot write {error.filename}: {error.strerror}")
    if state.is_sweep or state.folder is None:
        return UsageError(describe(error))
    return error


def _job_reports(folder: Path, state: _State) -> dict[Path, JobReport]:
    """Return the report of each of this command's jobs, by the job's folder and in the order of their numbers."""
    if not state.is_sweep:
        return {folder: launch.single_run}

    job_folders = list((folder / "jobs" / state.run_id).glob("*"))
    job_folders.sort(key=lambda job_folder: job_folder.name.zfill(_JOB_NUMBER_DIGITS))
    return {job_folder: JobReport.read(job_folder) for job_folder in job_folders}
