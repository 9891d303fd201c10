"""This module reads the command line before Hydra does, and puts Hydra's complaints into plain words."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException, MissingConfigException

from bench_core.cli.config import groups
from bench_core.errors import UsageError, unknown
from bench_core.plugin import settings
from bench_core.runner.options import Options

_SWITCHES = ("-m", "--multirun", "--resolve", "--hydra-help", "--version", "-sc", "--shell-completion")
_WITH_VALUE = ("-c", "--cfg", "-p", "--package", "-cd", "--config-dir", "-cn", "--config-name", "-i", "--info")
_FOLDERS = ("hydra.run.dir", "hydra.sweep.dir")
_ITEM = re.compile(r"""(?:'[^']*'|"[^"]*"|[^,])+""")
_ALL_CHOICES = ("algorithm", "dataset", "problem")


@dataclass(frozen=True)
class Command:
    """A command is the user's arguments, sorted and quoted for Hydra.

    Attributes:
        flags: Hydra's own options, such as `-m`, with their values.
        overrides: The settings, such as `seed=1`.
        swept: The names of the settings that have several values.
    """

    flags: list[str]
    overrides: list[str]
    swept: list[str]

    @property
    def is_sweep(self) -> bool:
        """Return whether the arguments themselves ask for a sweep, by `-m` or its like."""
        return bool({"-m", "--multirun"} & set(self.flags)) or "hydra.mode=MULTIRUN" in self.overrides

    def value(self, key: str) -> str | None:
        """Return the text that is first given for a setting, or None if it is not given."""
        return next((text.partition("=")[2] for text in self.overrides if text.partition("=")[0] == key), None)


def parse(arguments: Sequence[str]) -> Command:
    """Return the arguments as a command, with quotes around each value that Hydra's grammar would refuse.

    Raises `UsageError` for a word that is neither an option nor a setting.
    """
    command, words, parser = Command([], [], []), iter(arguments), OverridesParser.create()
    for word in words:
        if word.startswith("-"):
            if word.partition("=")[0] not in _SWITCHES + _WITH_VALUE:
                if "=" in word:
                    raise UsageError(f"settings are written without dashes: {word.lstrip('-').replace('-', '_', 1)}")
                raise unknown("option", word, (flag for flag in _SWITCHES + _WITH_VALUE if flag.startswith("--")))
            command.flags.extend([word, *filter(None, [next(words, "")])] if word in _WITH_VALUE else [word])
            continue
        key, equals, value = word.partition("=")
        if not equals and not word.startswith("~"):
            raise UsageError(f"'{word}' is not a setting; write NAME=VALUE, and quote a value that has spaces")
        # Hydra's grammar knows no accents, brackets or braces, which paths, globs and placeholders have.
        quoted = f"{key}={_quoted(value)}"
        if value.startswith("[") and value.endswith("]"):
            quoted = f"{key}=[{','.join(_quoted(_unquoted(item)) for item in _ITEM.findall(value[1:-1]))}]"
        is_bare_folder = key in _FOLDERS and not value.startswith(("'", '"'))
        for text in (quoted,) if is_bare_folder else (word, quoted):
            try:
                override = parser.parse_overrides([text])[0]
            except HydraException:
                continue
            command.overrides.append(text)
            if override.is_sweep_override():
                command.swept.append(override.key_or_group)
            break
        else:
            raise UsageError(f"'{word}' is not a setting; write NAME=VALUE")
    return command


def _quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def _unquoted(item: str) -> str:
    item = item.strip()
    return item[1:-1] if len(item) > 1 and item[0] == item[-1] and item[0] in "'\"" else item


def explain(error: HydraException, command: Command) -> UsageError:
    """Return an error of one line in place of Hydra's paragraphs, with advice where the cause is known."""
    text = str(error)
    if isinstance(error, MissingConfigException) and error.missing_cfg_file and error.options:
        group, _, name = error.missing_cfg_file.rpartition("/")
        if name in ("joblib", "submitit_local", "submitit_slurm", "optuna", "tpe"):
            extra = "cluster" if group == "hydra/launcher" else "tune"
            return UsageError(
                f"{group}={name} is not installed: run `pip install '.[{extra}]'` in the vrptw-bench folder"
            )
        return unknown(group, name, error.options)
    if match := re.search(r"Ambiguous value for argument '(.*?)=(.*)'", text):
        key, value = match.groups()
        advice = f", or write a list: '{key}=[{value}]'" if key not in _ALL_CHOICES else ""
        return UsageError(f"{key} has several values: add -m to sweep over them{advice}")
    if match := re.search(r"Could not override '(.*?)'", text):
        return _unknown_setting(match[1], command)
    return UsageError(" ".join(text.strip().splitlines()[:2]))


def _unknown_setting(key: str, command: Command) -> UsageError:
    known = [*_ALL_CHOICES, *settings.defaults(Options), *_FOLDERS]
    if key == "experiment":
        return UsageError(f"a study is added with a plus: +experiment={command.value(key)}")
    if key.startswith("algorithm.") and command.value("algorithm") is None:
        return UsageError(f"{key} needs an algorithm: add algorithm=NAME")
    for group, choices in groups().items():
        chosen = (command.value(group) or {"dataset": "solomon100"}.get(group, "auto")).split(",")
        own = key.removeprefix(f"{group}.")
        owners = [name for name, defaults in choices.items() if own in defaults]
        lacking = [name for name in chosen if name not in owners]
        if own != key and owners and lacking:
            return UsageError(f"{key} is no setting of {lacking[0]}; it belongs to {group}={' or '.join(owners)}")
        if own == key and owners and not lacking:
            return UsageError(f"there is no setting '{key}'. Did you mean {group}.{key}?")
        known += [f"{group}.{setting}" for name in chosen for setting in choices.get(name, ())]
    if (group := key.rpartition(".")[0]) in _ALL_CHOICES:
        known = [name for name in known if name.startswith(f"{group}.")]
    return unknown("setting", key, known)
