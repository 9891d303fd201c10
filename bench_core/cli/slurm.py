"""What a sweep on Slurm needs beyond the submitit launcher: requests that fit, and jobs that end with it."""

import math
import os
import signal
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import DictConfig, read_write

from bench_core.catalog.selection import select
from bench_core.cli.config import job_from
from bench_core.errors import UsageError
from bench_core.progress import Progress

_START_UP = 600  # seconds for imports and compilation on a cold node
_BETWEEN_TASKS = 2  # seconds
_OWN_MEMORY = 1  # GiB for the job's own processes
_LAUNCHERS_TIMEOUT = 60  # submitit's default, in minutes
_POLL = 5  # seconds
_EMPTY_POLLS = 6  # a shared file system may show a job's result some time after the job has ended


@dataclass(frozen=True)
class Load:
    """What one job has to get through."""

    tasks: int
    time_limit: float
    memory_limit: float
    workers: int | None


def loads_of(config: DictConfig, progress: Progress) -> list[Load]:
    """Each size of job in the sweep. Mistakes show, and downloads happen, here and not after hours in a queue."""
    loader = GlobalHydra.instance().config_loader()
    given = [f"{key}={value}" for key, value in (config.hydra.sweeper.get("params") or {}).items()]
    parsed = OverridesParser.create(loader).parse_overrides([*given, *config.hydra.overrides.task])
    by_key = {override.key_or_group: override for override in parsed}
    discrete = [own for own in by_key.values() if not own.is_sweep_override() or own.is_discrete_sweep()]
    distinct: dict[tuple[str, ...], list[str]] = {}
    for words in BasicSweeper.split_arguments(discrete, None)[0]:
        distinct.setdefault(tuple(filter(_bears_on_size, words)), words)
    loads = []
    for overrides in distinct.values():
        job = job_from(loader.load_sweep_config(config, overrides))
        selection = select(job.dataset, replace(job.chosen, shard=0, shards=1))
        selection.fetch(progress)
        tasks, options = math.ceil(len(selection.entries) / job.chosen.shards), job.options
        loads.append(Load(tasks, options.time_limit, options.memory_limit, options.workers))
    return loads


def _bears_on_size(override: str) -> bool:
    key = override.partition("=")[0].lstrip("+")
    return key not in ("seed", "dataset.shard") and not key.startswith(("algorithm.", "problem"))


def requests_for(loads: list[Load], cpus: int | None, signal_delay: int) -> dict[str, int]:
    """Enough for the largest job, even if every task takes all of its limits."""
    cpus = cpus or max(max(min(load.workers or 1, load.tasks), 1) for load in loads)
    seconds = memory = 0.0
    for load in loads:
        at_once = max(min(load.workers or cpus, cpus, load.tasks), 1)
        seconds = max(seconds, math.ceil(load.tasks / at_once) * (load.time_limit + _BETWEEN_TASKS))
        memory = max(memory, at_once * load.memory_limit)
    if math.isinf(memory):
        raise UsageError("memory_limit must be finite on Slurm, since the job's request follows from it")
    minutes = math.ceil((seconds + _START_UP + signal_delay) / 60)
    return {"cpus_per_task": cpus, "mem_gb": math.ceil(memory) + _OWN_MEMORY, "timeout_min": minutes}


def prepare(config: DictConfig, run_id: str, progress: Progress) -> "Queue":
    """Fill in each request that the user has not set, and give the jobs a name of their own."""
    launcher: Any = config.hydra.launcher
    if not _slurm("sbatch", "--version"):
        raise UsageError("Slurm's sbatch is not on this machine; hydra/launcher=joblib runs jobs side by side here")
    requests = requests_for(loads_of(config, progress), launcher.cpus_per_task, launcher.signal_delay_s)
    if launcher.timeout_min != _LAUNCHERS_TIMEOUT or any("timeout_min=" in own for own in config.hydra.overrides.hydra):
        del requests["timeout_min"]
    if launcher.mem_gb or launcher.mem_per_cpu:
        del requests["mem_gb"]
    with read_write(launcher):
        launcher.merge_with(requests, {"name": f"{launcher.name}-{run_id}"})
    return Queue(launcher.name)


class JobsVanished(Exception):
    """Without Slurm's accounting, submitit would wait for ever for a job that was killed."""


class Queue:
    """The jobs of one command, known to Slurm by their name."""

    def __init__(self, name: str) -> None:
        self._name = name

    def is_empty(self) -> bool:
        return self._jobs() == ""

    def _jobs(self) -> str | None:
        return _slurm("squeue", "--noheader", f"--user={os.getuid()}", f"--name={self._name}")

    def cancel(self) -> None:
        _slurm("scancel", f"--user={os.getuid()}", f"--name={self._name}")

    def wait(self) -> None:
        """Return once no job is left, or Slurm does not answer."""
        while self._jobs():
            time.sleep(_POLL)

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Raise `JobsVanished` in the main thread if it still waits when the queue has long been empty."""
        done = threading.Event()

        def watch() -> None:
            empty = 0
            while empty < _EMPTY_POLLS:
                if done.wait(_POLL):
                    return
                empty = empty + 1 if self.is_empty() else 0
            os.kill(os.getpid(), signal.SIGALRM)

        def give_up(*_: object) -> None:
            raise JobsVanished("some jobs left the queue without a result")

        previous = signal.signal(signal.SIGALRM, give_up)
        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            done.set()
            signal.signal(signal.SIGALRM, previous)


def _slurm(*command: str) -> str | None:
    """A command's output; None if it fails."""
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout.strip()
    except (OSError, subprocess.SubprocessError):
        return None
