"""Putting the rules in force into words, as the heading of a table."""

from collections.abc import Iterable, Sequence

from bench_core.model.rules import Rules
from bench_core.plugin.settings import setting_text
from bench_core.report.text import count_of
from bench_core.runner.record import Record

_TRIP_SETTINGS = {"max_trip_duration": "trips of at most {}", "loading": "loading {} of service"}


def heading_of(records: Sequence[Record]) -> str:
    """Return the rules of these records in one line, to stand above their table."""
    limits = [record.fleet_limit for record in records if record.customers is not None]  # else the limit is unknown
    return rules_in_words([record.rules for record in records], limits)


def rules_in_words(rules: Sequence[Rules], fleet_limits: Iterable[int | None]) -> str:
    """Return one line for rules of one problem. Where they differ, it lists each value."""
    parts = [rules[0].objective.aim]
    conventions = sorted({rule.distances for rule in rules if rule.distances})
    if conventions:
        parts.append(f"{' or '.join(conventions)} distances")
    parts.append(_fleet_in_words(fleet_limits))

    if not any(rule.capacitated for rule in rules):
        parts.append("capacities ignored")
    if all(rule.allow_late for rule in rules):
        parts.append("lateness allowed")
    for name, words in _TRIP_SETTINGS.items():
        values = sorted({getattr(rule, name) for rule in rules} - {None})
        if values:
            listed = " or ".join(f"{value:g}" for value in values)
            parts.append(words.format(listed))

    for name in rules[0].settings:
        texts = dict.fromkeys(setting_text(rule.settings.get(name)) for rule in rules)
        parts.append(f"{name}={' or '.join(texts)}")
    return f"Problem {rules[0].name}: {'; '.join(parts)}"


def _fleet_in_words(fleet_limits: Iterable[int | None]) -> str:
    limits = {limit or None for limit in fleet_limits}
    if len(limits) > 1:
        return "a limit on the fleet that varies"

    limit = next(iter(limits), None)
    if limit is None:
        return "no limit on the fleet"
    return f"at most {count_of(limit, 'vehicle')}"
