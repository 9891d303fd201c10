"""These functions find the settings that tell the records of one folder apart."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from bench_core.runner.record import Record

_OWN_COLUMNS = ("algorithm", "problem", "seed")


def settings_of(record: Record) -> dict[str, Any]:
    """Return every setting of a task, under its name on the command line. A record without `threads` had one."""
    rules = {f"problem.{key}": value for key, value in record.rules.as_settings().items() if key != "name"}
    return {**record.settings, "threads": record.threads, **rules}


def swept_settings(records: Sequence[Record], named: Iterable[str] = ()) -> list[str]:
    """Return the settings that tell these records apart, but for those that always have a column of their own.

    First come those `named` as swept by a command. Then comes any other that differs and can change a result.
    """
    seen: dict[tuple[str, str], set[str]] = defaultdict(set)
    for record in records:
        for key, value in settings_of(record).items():
            seen[key, record.algorithm if key.startswith("algorithm.") else ""].add(setting_text(value))
    present = {key for key, _ in seen}
    varying = [key for (key, _), values in seen.items() if len(values) > 1 and changes_results(key)]
    return [key for key in dict.fromkeys([*named, *varying]) if key in present and key not in _OWN_COLUMNS]


def changes_results(key: str) -> bool:
    """Return whether a setting bears on a task's result, and not just on which tasks run, and where."""
    return not key.startswith(("dataset", "workers"))


def setting_text(value: Any) -> str:
    """Return a setting's value as it would be typed on the command line."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"), ensure_ascii=False)
