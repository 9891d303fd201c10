"""A sweep is prepared for Slurm here, so that mistakes are found before it is queued and its requests fit its tasks."""

import math
from dataclasses import dataclass, replace
from typing import Any

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.plugins import Plugins
from omegaconf import DictConfig, read_write

from bench_core.catalog.selection import select
from bench_core.cli.config import job_from
from bench_core.cli.slurm_queue import Queue, has_slurm
from bench_core.errors import UsageError
from bench_core.progress import Progress

_START_UP = 600  # seconds for imports and compilation on a cold node
_BETWEEN_TASKS = 2  # seconds
_OWN_MEMORY = 1  # GiB for the job's own processes
_LAUNCHERS_TIMEOUT = 60  # submitit's default, in minutes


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
        room = cpus // self.threads
        return max(min(self.workers or room, room, self.tasks), 1)


def loads_of(config: DictConfig, progress: Progress) -> list[Load]:
    """Return the load of each size of job in the sweep.

    It builds those jobs and fetches their files. So mistakes show, and downloads happen, before any wait in a queue.
    """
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
        tasks = math.ceil(len(selection.entries) / job.chosen.shards)
        options = job.options
        loads.append(Load(tasks, options.time_limit, options.memory_limit, options.workers, options.threads))
    return loads


def _bears_on_size(override: str) -> bool:
    key = override.partition("=")[0].lstrip("+")
    return key not in ("seed", "dataset.shard") and not key.startswith(("algorithm.", "problem"))


def requests_for(loads: list[Load], cpus: int | None, signal_delay: int) -> dict[str, int]:
    """Return the CPUs, memory and minutes that the largest job needs, if every task takes all of its limits."""
    cpus = cpus or max(load.cpus for load in loads)
    threads = max(load.threads for load in loads)
    if cpus < threads:
        raise UsageError(f"threads={threads} needs as many CPUs, but hydra.launcher.cpus_per_task is {cpus}")

    seconds = memory = 0.0
    for load in loads:
        at_once = load.at_once(cpus)
        seconds = max(seconds, math.ceil(load.tasks / at_once) * (load.time_limit + _BETWEEN_TASKS))
        memory = max(memory, at_once * load.memory_limit)
    if math.isinf(memory):
        raise UsageError("memory_limit must be finite on Slurm, since the job's request follows from it")

    minutes = math.ceil((seconds + _START_UP + signal_delay) / 60)
    return {"cpus_per_task": cpus, "mem_gb": math.ceil(memory) + _OWN_MEMORY, "timeout_min": minutes}


def prepare(config: DictConfig, run_id: str, progress: Progress) -> Queue:
    """Fill in each request that the user has not set, give the jobs a name of their own, and return their queue."""
    launcher: Any = config.hydra.launcher
    if not has_slurm():
        raise UsageError("Slurm's sbatch is not on this machine; hydra/launcher=joblib runs jobs side by side here")
    requests = requests_for(loads_of(config, progress), launcher.cpus_per_task, launcher.signal_delay_s)
    if launcher.timeout_min != _LAUNCHERS_TIMEOUT or any("timeout_min=" in own for own in config.hydra.overrides.hydra):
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
