"""Saying in words which time limits and which protocol some tasks ran under."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from bench_core.analysis.study import Comparison
from bench_core.plugin.settings import setting_text
from bench_core.runner.protocols import PROTOCOLS, Protocol
from bench_core.runner.record import Record

_LISTED_SEEDS = 12  # in a sentence; more are only counted


def limit_in_words(record: Record) -> str:
    """Return how a task's limit came about, such as `60 s` or `protocol x, scaled by time_scale=0.1`."""
    settings = record.job_settings

    own_limit = ""
    if settings.get("time_per_customer") is not None:
        own_limit = f"{settings['time_per_customer']:g} s a customer"
    elif settings.get("time_limit") is not None:
        own_limit = f"{settings['time_limit']:g} s"

    words = own_limit
    if "protocol" in settings:
        words = f"protocol {settings['protocol']}"
        if own_limit:
            words += f", with its limit overridden by {own_limit}"

    factors = [f"{name}={setting_text(settings[name])}" for name in ("cpu_mark", "time_scale") if name in settings]
    if factors:
        words += f", scaled by {' and '.join(factors)}"
    return words


def limit_flags(comparison: Comparison) -> Iterator[str]:
    """Yield sentences that name each protocol with any departure from it, and that say if the limits differ."""
    methods_by_words = defaultdict(list)
    for method in comparison.tasks:
        records = comparison.records_of(method)
        if records[0].has_time_rule:
            methods_by_words[_conditions_in_words(records)].append(method)

    for words, methods in methods_by_words.items():
        subject = "All methods" if len(methods) == len(comparison.tasks) else ", ".join(methods)
        yield f"{subject} ran under {words}."

    if _limits_differ(comparison):
        known = [record for record in comparison.records if record.time_limit is not None]
        shortest_first = sorted(known, key=lambda record: record.time_limit or 0.0)
        listed = dict.fromkeys(map(limit_in_words, shortest_first))
        separator = "; " if methods_by_words else ", "
        yield f"The time limits differ: {separator.join(listed)}."

    if any(record.is_debug for record in comparison.records):
        yield "These are debug runs: no limit was enforced, so they do not compare with measured ones."


def _limits_differ(comparison: Comparison) -> bool:
    """Return whether two tasks on one instance had different limits, or two had different fixed ones."""
    for entries in comparison.by_case.values():
        if len({record.time_limit for _, record in entries} - {None}) > 1:
            return True
    return len({record.time_limit for record in comparison.records if not record.has_time_rule} - {None}) > 1


def _conditions_in_words(records: Sequence[Record]) -> str:
    """Return one method's rule for time, and where else it departs from its protocol."""
    parts = [limit_in_words(records[0])]
    protocol = PROTOCOLS.get(records[0].settings.get("protocol", ""))
    if protocol is not None:
        parts += _departures(records, protocol)
    return ", ".join(parts)


def _departures(records: Sequence[Record], protocol: Protocol) -> Iterator[str]:
    seeds = sorted({record.seed for record in records})
    if tuple(seeds) != protocol.seeds:
        listed = ", ".join(map(str, seeds)) if len(seeds) <= _LISTED_SEEDS else f"{len(seeds)} others"
        yield f"with its seeds overridden by {listed}"

    rules = records[0].rules
    if protocol.problem not in (None, rules.name):
        yield f"with its problem overridden by {rules.name}"
    if protocol.distances not in (None, rules.distances):
        yield f"with its rounding overridden by {rules.distances}"
    if protocol.reference_mark is not None and "cpu_mark" not in records[0].settings:
        yield "with no cpu_mark to adjust it to the machine"
