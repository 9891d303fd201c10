"""This module reads the arguments of a sub-command, which Hydra does not see."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from bench_core.errors import UsageError, unknown

_CONSTANTS = {"true": True, "false": False, "null": None}


def split_words(
    arguments: Sequence[str],
    names: Sequence[str],
    switches: Collection[str] = ("problem.allow_late",),
    *,
    as_text: bool = False,
) -> tuple[list[str], dict[str, Any]]:
    """Return the paths among the arguments, and the settings by their full names.

    A setting reads `problem.vehicles=5` or `--vehicles 5`, and must be among `names`. One of the `switches` needs no
    value. Unless `as_text`, numbers, `true`, `false` and `null` are converted.
    """
    paths: list[str] = []
    given: dict[str, Any] = {}
    known = {name.rpartition(".")[2]: name for name in names} | {name: name for name in names}
    words = iter(arguments)
    for word in words:
        key, equals, value = word.partition("=")
        if not word.startswith("--") and (not equals or "/" in key or Path(word).exists()):
            paths.append(word)
            continue
        if (name := known.get(key.removeprefix("--").replace("-", "_"))) is None:
            raise unknown("setting", key, names)
        if not equals:
            value = "true" if name in switches else next(words, "")
        if not value:
            raise UsageError(f"{key} needs a value")
        given[name] = value if as_text else _typed(value)
    return paths, given


def _typed(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return _CONSTANTS.get(text.lower(), text)
