"""The link between Hydra's configuration and ours. Each dataclass becomes a config, and a config becomes a job."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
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

GROUPS = ("algorithm", "dataset", "problem")
"""Hydra's config groups. A job makes one choice in each, as in `dataset=solomon25`."""

_Defaults = dict[str, Any]  # by the setting's name


def groups() -> dict[str, dict[str, _Defaults]]:
    """Return the default settings of every installed choice, by group and then by the choice's name."""
    installed = registry()
    filter_defaults = settings.defaults(Filter)

    algorithms = {name: settings.defaults(cls) for name, cls in installed.algorithms.items()}
    datasets = {name: settings.defaults(cls) | filter_defaults for name, cls in installed.datasets.items()}
    problems = {"auto": settings_of_problem(None)}
    problems |= {name: settings_of_problem(name) for name in installed.problems}
    return {"algorithm": algorithms, "dataset": datasets, "problem": problems}


def store_configs() -> None:
    """Tell Hydra of the options and of every installed choice, so that a plugin needs no YAML file."""
    store = ConfigStore.instance()
    store.store(name="options", node=settings.defaults(Options))
    for group, choices in groups().items():
        for name, defaults in choices.items():
            store.store(group=group, name=name, node={"name": name, **defaults})


def job_from(config: DictConfig, overrides: Sequence[str]) -> Job:
    """Return the job that a composed config describes. `overrides` are its settings from the command line.

    Raises `UsageError` for a wrong or missing setting.
    """
    our_keys = [str(key) for key in config if key != "hydra"]
    given: Any = OmegaConf.to_container(OmegaConf.masked_copy(config, our_keys), resolve=True)
    if not isinstance(given.get("algorithm"), Mapping):
        raise UsageError("choose an algorithm, as in algorithm=er_bppc; `python -m bench_core list` shows them")

    algorithm_name, algorithm_settings = _pop_choice(given, "algorithm")
    dataset_name, dataset_settings = _pop_choice(given, "dataset")
    problem_name, problem_settings = _pop_choice(given, "problem")

    algorithm = settings.configure(registry().algorithm(algorithm_name), algorithm_settings, "algorithm.")
    dataset, chosen = make_dataset(dataset_name, dataset_settings)
    problem = None if problem_name == "auto" else problem_name
    options = settings.configure(Options, given)  # all that is left

    typed = set(map(key_of, overrides))
    is_seed_chosen = _is_chosen("seed", options, typed, rivals={"protocol"})
    is_limit_chosen = _is_chosen("time_limit", options, typed, rivals={"protocol", "time_per_customer"})
    if "time_limit" in typed and "time_per_customer" not in typed:  # it replaces a study's
        options = replace(options, time_per_customer=None)
    return Job(algorithm, dataset, chosen, problem, problem_settings, options, is_limit_chosen, is_seed_chosen)


def key_of(override: str) -> str:
    """Return the name of the setting in an override such as `+seed=1`."""
    return override.partition("=")[0].lstrip("+")


def _is_chosen(name: str, options: Options, typed: set[str], rivals: set[str]) -> bool:
    """Return whether the user chose an option, so that it replaces what its rivals prescribe.

    A study's file may have chosen it too. But a rival on the command line wins over that.
    """
    if name in typed:
        return True
    is_rival_typed = any(getattr(options, rival) is not None for rival in rivals & typed)
    return not is_rival_typed and bool(getattr(options, name) != getattr(Options, name))


def _pop_choice(given: dict[str, Any], group: str) -> tuple[str, dict[str, Any]]:
    """Remove a group from the settings, and return the name of its choice with that choice's settings."""
    choice = dict(given.pop(group))
    name = choice.pop("name")
    return name, choice
