"""This module links Hydra's configuration to ours. Each dataclass becomes a config, and a config becomes a job."""

from collections.abc import Mapping
from typing import Any

from hydra.core.config_store import ConfigStore
from omegaconf import DictConfig, OmegaConf

from bench_core.catalog.posing import settings_of_problem
from bench_core.catalog.selection import Filter
from bench_core.errors import UsageError
from bench_core.plugin import settings
from bench_core.plugin.registry import registry
from bench_core.runner.job import Job, make_dataset
from bench_core.runner.options import Options


def groups() -> dict[str, dict[str, dict[str, Any]]]:
    """Return the default settings of each choice in each config group: `algorithm`, `dataset` and `problem`."""
    found, common = registry(), settings.defaults(Filter)
    return {
        "algorithm": {name: settings.defaults(cls) for name, cls in found.algorithms.items()},
        "dataset": {name: settings.defaults(cls) | common for name, cls in found.datasets.items()},
        "problem": {"auto": settings_of_problem(None)} | {name: settings_of_problem(name) for name in found.problems},
    }


def store_configs() -> None:
    """Tell Hydra of the options and of every installed choice, so that a plugin needs no YAML file."""
    store = ConfigStore.instance()
    store.store(name="options", node=settings.defaults(Options))
    for group, choices in groups().items():
        for name, defaults in choices.items():
            store.store(group=group, name=name, node={"name": name, **defaults})


def job_from(config: DictConfig) -> Job:
    """Return the job that a composed config describes. Raises `UsageError` for a wrong or missing setting."""
    data: Any = OmegaConf.to_container(
        OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"]), resolve=True
    )
    if not isinstance(data.get("algorithm"), Mapping):
        raise UsageError("choose an algorithm, as in algorithm=er_bppc; `python -m bench_core list` shows them")
    algorithm, dataset, problem = (dict(data.pop(group)) for group in ("algorithm", "dataset", "problem"))
    name = problem.pop("name")
    return Job(
        settings.configure(registry().algorithm(algorithm.pop("name")), algorithm, "algorithm."),
        *make_dataset(dataset.pop("name"), dataset),
        problem=None if name == "auto" else name,
        rules=problem,
        options=settings.configure(Options, data),
    )
