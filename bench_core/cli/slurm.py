"""A sweep is prepared for Slurm here, so that mistakes are found before it is queued and its requests fit its tasks."""

import math
from collections.abc import Collection
from typing import Any

from hydra.core.plugins import Plugins
from omegaconf import DictConfig, read_write

from bench_core.cli.slurm_queue import Queue, has_slurm
from bench_core.errors import UsageError
from bench_core.runner.workload import Workload

_START_UP_SECONDS = 600  # for imports and compilation on a cold node
_SECONDS_BETWEEN_TASKS = 2  # to stop one task, save its record and load the next
_RUNNER_GIB = 1  # for the job's parent process and its fork server
_DEFAULT_TIMEOUT_MINUTES = 60  # submitit's default


def requests_for(loads: Collection[Workload], cpus: int | None, signal_delay: int) -> dict[str, int]:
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
        seconds = max(seconds, load.makespan(cpus, _SECONDS_BETWEEN_TASKS))
        memory = max(memory, load.at_once(cpus) * load.memory_limit)
    if math.isinf(memory):
        raise UsageError("memory_limit must be finite on Slurm, since the job's request follows from it")

    minutes = math.ceil((seconds + _START_UP_SECONDS + signal_delay) / 60)
    return {"cpus_per_task": cpus, "mem_gb": math.ceil(memory) + _RUNNER_GIB, "timeout_min": minutes}


def require_slurm() -> None:
    """Raise `UsageError` unless jobs can be submitted from this machine."""
    if not has_slurm():
        raise UsageError("Slurm's sbatch is not on this machine; hydra/launcher=joblib runs jobs side by side here")


def prepare(config: DictConfig, run_id: str, loads: Collection[Workload]) -> Queue:
    """Fill in each request that the user has not set, give the jobs a name of their own, and return their queue."""
    launcher: Any = config.hydra.launcher
    requests = requests_for(loads, launcher.cpus_per_task, launcher.signal_delay_s)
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
