"""Putting Hydra's complaints about a command into plain words."""

import re

from hydra.errors import HydraException, MissingConfigException

from bench_core.cli.config import GROUPS, groups
from bench_core.cli.overrides import FOLDER_SETTINGS, Command
from bench_core.errors import UsageError, unknown
from bench_core.plugin import settings
from bench_core.runner.options import Options

_FROM_EXTRAS = ("joblib", "submitit_local", "submitit_slurm", "optuna", "tpe")  # choices that need an extra installed
_DEFAULT_DATASET = "solomon100"  # as in conf/config.yaml


def explain(error: HydraException, command: Command) -> UsageError:
    """Return an error of one line in place of Hydra's paragraphs, with advice where the cause is known."""
    if isinstance(error, MissingConfigException) and error.missing_cfg_file and error.options:
        group, _, name = error.missing_cfg_file.rpartition("/")
        if name in _FROM_EXTRAS:
            return _missing_extra(group, name)
        return unknown(group, name, error.options)

    text = str(error)
    ambiguous = re.search(r"Ambiguous value for argument '(.*?)=(.*)'", text)
    if ambiguous:
        return _several_values(key=ambiguous[1], values=ambiguous[2])

    refused = re.search(r"Could not override '(.*?)'", text)
    if refused:
        return _unknown_setting(refused[1], command)

    first_lines = text.strip().splitlines()[:2]
    return UsageError(" ".join(first_lines))


def _missing_extra(group: str, name: str) -> UsageError:
    extra = "cluster" if group == "hydra/launcher" else "tune"
    return UsageError(f"{group}={name} is not installed: run `pip install '.[{extra}]'` in the vrptw-bench folder")


def _several_values(key: str, values: str) -> UsageError:
    message = f"{key} has several values: add -m to sweep over them"
    if key not in GROUPS:
        message += f", or write a list: '{key}=[{values}]'"
    return UsageError(message)


def _unknown_setting(key: str, command: Command) -> UsageError:
    """Return the error for a setting that the command's choices do not have, with the likeliest remedy."""
    if key == "experiment":
        return UsageError(f"a study is added with a plus: +experiment={command.value(key)}")
    if key.startswith("algorithm.") and command.value("algorithm") is None:
        return UsageError(f"{key} needs an algorithm: add algorithm=NAME")

    known = [*GROUPS, *settings.defaults(Options), *FOLDER_SETTINGS]
    for group, choices in groups().items():
        chosen = _chosen(group, command)
        setting = key.removeprefix(f"{group}.")
        has_prefix = setting != key
        owners = [name for name, defaults in choices.items() if setting in defaults]
        lacking = [name for name in chosen if name not in owners]

        if owners and has_prefix and lacking:  # it belongs to another choice of this group
            return UsageError(f"{key} is no setting of {lacking[0]}; it belongs to {group}={' or '.join(owners)}")
        if owners and not has_prefix and not lacking:  # only the prefix is missing
            return UsageError(f"there is no setting '{key}'. Did you mean {group}.{key}?")

        for name in chosen:
            known += [f"{group}.{other}" for other in choices.get(name, ())]

    prefix = key.rpartition(".")[0]
    if prefix in GROUPS:
        known = [name for name in known if name.startswith(f"{prefix}.")]
    return unknown("setting", key, known)


def _chosen(group: str, command: Command) -> list[str]:
    """Return the names that the command chooses in a group, or the default. A sweep may choose several."""
    default = _DEFAULT_DATASET if group == "dataset" else "auto"
    return (command.value(group) or default).split(",")
