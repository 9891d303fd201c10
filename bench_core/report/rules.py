"""The rules in force are put into words, as the heading of a table."""

from collections.abc import Iterable, Sequence

from bench_core.analysis.variants import setting_text
from bench_core.model.rules import Rules
from bench_core.report.text import count_of

_TRIP_SETTINGS = {"max_trip_duration": "trips of at most {}", "loading": "loading {} of service"}


def rules_in_words(rules: Sequence[Rules], fleet_limits: Iterable[int | None]) -> str:
    """Return one line for rules of one problem. Where they differ, it lists each value."""
    parts = [rules[0].objective.aim]
    if conventions := sorted({rule.distances for rule in rules if rule.distances}):
        parts.append(f"{' or '.join(conventions)} distances")
    parts.append(_fleet_in_words(fleet_limits))

    if not any(rule.capacitated for rule in rules):
        parts.append("capacities ignored")
    if all(rule.allow_late for rule in rules):
        parts.append("lateness allowed")
    for name, words in _TRIP_SETTINGS.items():
        if values := sorted({getattr(rule, name) for rule in rules} - {None}):
            parts.append(words.format(" or ".join(f"{value:g}" for value in values)))

    for name in rules[0].settings:
        texts = dict.fromkeys(setting_text(rule.settings.get(name)) for rule in rules)
        parts.append(f"{name}={' or '.join(texts)}")
    return f"Problem {rules[0].name}: {'; '.join(parts)}"


def _fleet_in_words(fleet_limits: Iterable[int | None]) -> str:
    limits = sorted({limit or 0 for limit in fleet_limits})
    if limits in ([], [0]):
        return "no limit on the fleet"
    if len(limits) == 1:
        return f"at most {count_of(limits[0], 'vehicle')}"
    return "a limit on the fleet that varies"
