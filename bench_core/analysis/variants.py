"""Finding the settings that tell the records of one folder apart."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from bench_core.plugin.settings import defaults, setting_text
from bench_core.runner.options import STORED_IF_SET, Options
from bench_core.runner.record import Record

_ALWAYS_SHOWN = ("algorithm", "problem", "seed", "label", "debug")  # in a column of its own, or in the method's name
_UNSET_OPTIONS = {name: value for name, value in defaults(Options).items() if name in STORED_IF_SET}


def settings_of(record: Record) -> dict[str, Any]:
    """Return every setting of a task, under its name on the command line. One that a record leaves out had its default.

    `time_limit` is as it was given. It is None where each instance's size decided the limit.
    """
    rules = {f"problem.{key}": value for key, value in record.rules.as_settings().items() if key != "name"}
    return {**_UNSET_OPTIONS, **record.job_settings, "threads": record.threads, **rules}


def swept_settings(records: Sequence[Record], named: Iterable[str] = ()) -> list[str]:
    """Return the settings that tell these records apart, except those that always have a column of their own.

    First come those `named` as swept by a command. Then comes any other that differs and can change a result.
    """
    # Two algorithms may each have a setting of the same name. It only varies if it differs within one of them.
    values_seen: dict[tuple[str, str], set[str]] = defaultdict(set)
    for record in records:
        for key, value in settings_of(record).items():
            owner = record.algorithm if key.startswith("algorithm.") else ""
            values_seen[key, owner].add(setting_text(value))

    present = {key for key, _ in values_seen}
    varying = [key for (key, _), values in values_seen.items() if len(values) > 1 and _changes_results(key)]
    candidates = dict.fromkeys([*named, *varying])
    return [key for key in candidates if key in present and key not in _ALWAYS_SHOWN]


def setting_word(key: str, value: Any) -> str:
    """Return a setting as a word of a method's name, such as `rounds=9` for `algorithm.rounds`."""
    return f"{key.removeprefix('algorithm.')}={setting_text(value)}"


def setting_words(record: Record, keys: Sequence[str]) -> list[str]:
    """Return these settings of a record as words of its method's name. A rule for time that it lacks gets no word."""
    settings = settings_of(record)
    words = []
    for key in keys:
        is_unset = key in _UNSET_OPTIONS and settings[key] == _UNSET_OPTIONS[key]
        has_no_fixed_limit = key == "time_limit" and settings.get(key) is None
        if key in settings and not is_unset and not has_no_fixed_limit:
            words.append(setting_word(key, settings[key]))
    return words


def _changes_results(key: str) -> bool:
    """Return whether a setting bears on a task's result, and not just on which tasks run, and where."""
    return not key.startswith(("dataset", "workers"))
