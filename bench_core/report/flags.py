"""Flags tell a reader what to know before trusting a comparison."""

from collections import Counter
from collections.abc import Iterator, Sequence

from bench_core.analysis.measures import is_lost
from bench_core.analysis.study import Comparison
from bench_core.report.text import count_of
from bench_core.runner.record import Record

Named = Sequence[tuple[str, Record]]  # each record with the name of its method

# On very large numbers, this version of these algorithms could prove what is false.
_UNSOUND_VERSION = "0.1.0"
_UNSOUND = {
    *("set_partitioning", "min_fleet", "two_index", "two_commodity", "branch_and_price"),
    *("fleet_mip", "multi_trip_mip", "lau_upper_bound", "vtlp", "slp", "vtip"),
}


def flags_of(comparison: Comparison) -> Iterator[str]:
    """Yield a sentence for each way in which the methods were not run alike, or are not judged on everything."""
    records = comparison.records
    if len(limits := sorted({record.settings["time_limit"] for record in records})) > 1:
        yield f"The time limits differ: {', '.join(f'{limit:g} s' for limit in limits)}."
    named = [entry for entries in comparison.by_case.values() for entry in entries]
    yield from core_flags(named)
    if doubtful := [(method, record) for method, record in named if _may_be_unsound(record)]:
        yield (
            f"The bounds and proofs of {_tasks_by_method(doubtful)} date from version {_UNSOUND_VERSION}, and may be "
            "false if an instance has forbidden arcs or numbers above a million. Run them again."
        )
    if len(machines := sorted({record.machine.get("processor", "") for record in records})) > 1:
        yield f"The machines differ: {'; '.join(machines)}."

    shared = len(comparison.shared)
    everyone = len(comparison.by_case)
    if shared < everyone:
        yield f"The methods share {shared} of {count_of(everyone, 'instance')}, and are compared on those alone."
    if lost := Counter(record.status for record in records if is_lost(record)):
        yield f"These count against their method: {', '.join(f'{count} {status}' for status, count in lost.items())}."
    if unknown := sum(not comparison.has_best_known(case) for case in comparison.best):
        instances = count_of(unknown, "instance")
        yield f"Gaps are to the best solution in this report on {instances} without a best-known value."


def core_flags(named: Named) -> Iterator[str]:
    """Yield a sentence on the tasks that were given several cores, and on those that took more than they were given."""
    threads = sorted({record.threads for _, record in named})
    if len(threads) > 1:
        yield f"The numbers of threads differ: {', '.join(map(str, threads))}."
    for count in threads:
        if count != 1:
            given = [(method, record) for method, record in named if record.threads == count]
            yield f"These ran with threads={count}, not on one core: {_tasks_by_method(given)}."

    if greedy := [(method, record) for method, record in named if record.used_more_cores]:
        yield f"These took more CPU time than their threads allow in their wall time: {_tasks_by_method(greedy)}."


def _may_be_unsound(record: Record) -> bool:
    """Return whether a record's proofs come from a version that could go wrong on very large numbers.

    An instance with a best-known value is a benchmark's, and none of those has such numbers.
    """
    return record.algorithm in _UNSOUND and record.algorithm_version == _UNSOUND_VERSION and not record.best_known


def _tasks_by_method(named: Named) -> str:
    counts = Counter(method for method, _ in named)
    return "; ".join(f"{count_of(count, 'task')} of {method}" for method, count in counts.items())
