"""A sweep is prepared for Slurm here, so that mistakes are found before it is queued and its requests fit its tasks."""

import math
from dataclasses import dataclass, replace
from typing import Any

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.config_loader import ConfigLoader
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.plugins import Plugins
from omegaconf import DictConfig, read_write

from bench_core.catalog.selection import select
from bench_core.cli.config import job_from
from bench_core.cli.slurm_queue import Queue, has_slurm
from bench_core.errors import UsageError
from bench_core.progress import Progress
from bench_core.runner.job import Job

_START_UP_SECONDS = 600  # for imports and compilation on a cold node
_SECONDS_BETWEEN_TASKS = 2  # to stop one task, save its record and load the next
_RUNNER_GIB = 1  # for the job's parent process and its fork server
_DEFAULT_TIMEOUT_MINUTES = 60  # submitit's default


@dataclass(frozen=True)
class Load:
    """A load is the work of one job: its number of tasks, and their limits."""

    tasks: int
    time_limit: float
    memory_limit: float
    workers: int | None
    threads: int = 1

    @property
    def cpus(self) -> int:
        """Return the number of CPUs that gives each busy worker its threads."""
        busy_workers = min(self.workers or 1, self.tasks)
        return max(busy_workers, 1) * self.threads

    def at_once(self, cpus: int) -> int:
        """Return how many tasks run side by side on this many CPUs."""
        most_workers = cpus // self.threads
        workers = min(self.workers or most_workers, most_workers, self.tasks)
        return max(workers, 1)


def loads_of(config: DictConfig, progress: Progress) -> list[Load]:
    """Return the load of each size of job in the sweep.

    It builds those jobs and fetches their files. So mistakes show, and downloads happen, before any wait in a queue.
    """
    loader = GlobalHydra.instance().config_loader()

    # Composing a job is slow, so only the first of each size is built.
    first_of_size: dict[tuple[str, ...], list[str]] = {}
    for overrides in _overrides_of_jobs(config, loader):
        size = tuple(override for override in overrides if _bears_on_size(override))
        first_of_size.setdefault(size, overrides)

    loads = []
    for overrides in first_of_size.values():
        job = job_from(loader.load_sweep_config(config, overrides))
        loads.append(_load_of(job, progress))
    return loads


def _overrides_of_jobs(config: DictConfig, loader: ConfigLoader) -> list[list[str]]:
    """Return the settings of each job of the sweep. One that a tuner draws from an interval is left out."""
    study_parameters = config.hydra.sweeper.get("params") or {}
    from_study = [f"{key}={value}" for key, value in study_parameters.items()]
    parsed = OverridesParser.create(loader).parse_overrides([*from_study, *config.hydra.overrides.task])
    by_key = {override.key_or_group: override for override in parsed}  # the command line replaces the study's

    discrete = [
        override for override in by_key.values() if not override.is_sweep_override() or override.is_discrete_sweep()
    ]
    batches = BasicSweeper.split_arguments(discrete, max_batch_size=None)
    return batches[0]  # without a largest size, there is only one


def _load_of(job: Job, progress: Progress) -> Load:
    """Fetch the files of all the shards of a job's dataset, and return the load of the largest shard."""
    selection = select(job.dataset, replace(job.chosen, shard=0, shards=1))
    selection.fetch(progress)

    tasks = math.ceil(len(selection.entries) / job.chosen.shards)
    options = job.options
    return Load(tasks, options.time_limit, options.memory_limit, options.workers, options.threads)


def _bears_on_size(override: str) -> bool:
    """Return whether a setting may change a job's number of tasks or their limits."""
    key = override.partition("=")[0].lstrip("+")
    return key not in ("seed", "dataset.shard") and not key.startswith(("algorithm.", "problem"))


def requests_for(loads: list[Load], cpus: int | None, signal_delay: int) -> dict[str, int]:
    """Return the CPUs, memory and minutes that the largest job needs, if every task takes all of its limits.

    `cpus` is the user's own request, if any. `signal_delay` is the seconds by which Slurm warns a job before its end.
    """
    cpus = cpus or max(load.cpus for load in loads)
    threads = max(load.threads for load in loads)
    if cpus < threads:
        raise UsageError(f"threads={threads} needs as many CPUs, but hydra.launcher.cpus_per_task is {cpus}")

    seconds = 0.0
    memory = 0.0
    for load in loads:
        at_once = load.at_once(cpus)
        rounds = math.ceil(load.tasks / at_once)
        seconds = max(seconds, rounds * (load.time_limit + _SECONDS_BETWEEN_TASKS))
        memory = max(memory, at_once * load.memory_limit)
    if math.isinf(memory):
        raise UsageError("memory_limit must be finite on Slurm, since the job's request follows from it")

    minutes = math.ceil((seconds + _START_UP_SECONDS + signal_delay) / 60)
    return {"cpus_per_task": cpus, "mem_gb": math.ceil(memory) + _RUNNER_GIB, "timeout_min": minutes}


def prepare(config: DictConfig, run_id: str, progress: Progress) -> Queue:
    """Fill in each request that the user has not set, give the jobs a name of their own, and return their queue."""
    launcher: Any = config.hydra.launcher
    if not has_slurm():
        raise UsageError("Slurm's sbatch is not on this machine; hydra/launcher=joblib runs jobs side by side here")

    requests = requests_for(loads_of(config, progress), launcher.cpus_per_task, launcher.signal_delay_s)
    is_timeout_typed = any("timeout_min=" in override for override in config.hydra.overrides.hydra)
    if is_timeout_typed or launcher.timeout_min != _DEFAULT_TIMEOUT_MINUTES:
        del requests["timeout_min"]
    if launcher.mem_gb or launcher.mem_per_cpu:
        del requests["mem_gb"]
    with read_write(launcher):
        launcher.merge_with(requests, {"name": f"{launcher.name}-{run_id}"})

    # Imported here, since it needs the extra `cluster`.
    from bench_core.cli.slurm_launcher import ArraysLauncher

    # Hydra accepts only launchers whose names start with `hydra_plugins`, so ours answers to submitit's name.
    Plugins.instance().class_name_to_class[launcher._target_] = ArraysLauncher
    return Queue(launcher.name)
