"""Working out how much work a sweep is, before any of its jobs runs."""

from collections import Counter
from dataclasses import replace

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.config_loader import ConfigLoader
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import DictConfig

from bench_core.catalog.selection import select
from bench_core.cli.config import job_from, key_of
from bench_core.progress import Progress
from bench_core.runner.job import Job, dataset_settings
from bench_core.runner.workload import Workload, time_limits_of, workload_of

_SHARD = "dataset.shard"


def workloads_of(config: DictConfig, progress: Progress, *, skip_mistakes: bool = False) -> Counter[Workload]:
    """Return each workload in the sweep, with the number of jobs that have it.

    It builds the jobs and fetches their files. So mistakes show, and downloads happen, before any wait in a queue.
    With `skip_mistakes`, a job that cannot be built is left out, to fail on its own.
    """
    loader = GlobalHydra.instance().config_loader()

    # Composing a job is slow, so only the first of each size is built.
    jobs_by_size: dict[tuple[str, ...], list[list[str]]] = {}
    for overrides in _overrides_of_jobs(config, loader):
        size = tuple(override for override in overrides if _bears_on_size(override))
        jobs_by_size.setdefault(size, []).append(overrides)

    workloads: Counter[Workload] = Counter()
    limits_by_data: dict[str, list[float]] = {}
    for jobs in jobs_by_size.values():
        try:
            job = job_from(loader.load_sweep_config(config, jobs[0]), jobs[0])
            data = repr((dataset_settings(job.dataset, job.chosen), job.time_rule))
            if data not in limits_by_data:
                limits_by_data[data] = _limits_of_all_shards(job, progress)
        except Exception:  # a plugin's dataset or settings may raise anything
            if skip_mistakes:
                continue
            raise

        for overrides in jobs:
            shard = _shard_of(overrides, job)
            workloads[workload_of(job, limits_by_data[data][shard :: job.chosen.shards])] += 1
    return workloads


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


def _bears_on_size(override: str) -> bool:
    """Return whether a setting may change the limits of a job's dataset. Its shard only picks among them."""
    key = key_of(override)
    return key not in ("seed", "label", _SHARD) and not key.startswith(("algorithm.", "problem"))


def _limits_of_all_shards(job: Job, progress: Progress) -> list[float]:
    """Fetch the files of a job's whole dataset, and return the time limit for each."""
    selection = select(job.dataset, replace(job.chosen, shard=0, shards=1))
    selection.fetch(progress)
    if job.time_rule.fixed_limit is None:  # the files will be read, and the problem says which data they may hold
        selection = replace(selection, problem=job.rules_for(selection).name)
    return time_limits_of(job, selection)


def _shard_of(overrides: list[str], like: Job) -> int:
    """Return the shard that a job's settings name, or else that of a job like it."""
    for override in overrides:
        value = override.partition("=")[2]
        if key_of(override) == _SHARD and value.isdecimal():
            return int(value)
    return like.chosen.shard
