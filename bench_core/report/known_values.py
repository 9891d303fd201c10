"""The best-known values behind a report's gaps: taking today's for old records, and saying how far to trust them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

from bench_core.catalog.best_known import Question, ValueTable, listed_value
from bench_core.catalog.problems import STANDARD_PROBLEMS
from bench_core.model.dates import date_in_words
from bench_core.model.definition import DefinitionError
from bench_core.model.objective import is_better
from bench_core.model.problem import Problem
from bench_core.model.rules import StoredRules
from bench_core.model.values import BestKnown
from bench_core.report.origins import instance_of
from bench_core.runner.judge import best_known
from bench_core.runner.rating import rated_again
from bench_core.runner.record import Record

_MOST_NAMES = 40  # in a sentence; the others are only counted


def with_todays_values(records: Sequence[Record], own_values: ValueTable) -> list[Record]:
    """Return the records with their gaps taken to today's values, or to the user's where those are better.

    A plugin's problem gives its values only for an instance. If that cannot be read again, the stored value stays.
    """
    answers: dict[str, BestKnown | None] = {}
    rated = []
    for record in records:
        question = _question_of(record)
        if question is None:
            rated.append(record)
            continue

        key = repr(question)
        if key not in answers:
            answers[key] = own_values.answer(question, _todays_value(record, question))
        rated.append(rated_again(record, answers[key]))
    return rated


def outdated_instances(records: Iterable[Record]) -> set[str]:
    """Return the instances for which our table now has a better value than their records, or has the first."""
    outdated = set()
    for record in records:
        question = _question_of(record)
        if question is None or record.rules.name not in STANDARD_PROBLEMS:
            continue

        todays = listed_value(question)
        stored = record.best_known
        if todays and (stored is None or is_better(record.rules.objective.levels, todays, stored)):
            outdated.add(record.instance)
    return outdated


def sentences_on(values: Mapping[str, BestKnown]) -> Iterator[str]:
    """Yield sentences on the dates of these values, which are given by instance, and on those that are unchecked."""
    dates = sorted({known.date for known in values.values()} - {""})
    if dates and dates[-1].startswith(dates[0]):  # one date, or a year and some of its months
        yield f"The best-known values are as of {date_in_words(dates[0])}."
    elif dates:
        yield f"The best-known values date from {date_in_words(dates[0])} to {date_in_words(dates[-1])}."

    unchecked = [name for name, known in values.items() if not known.checked]
    if unchecked and len(unchecked) == len(values):
        yield "The best-known values are unchecked, since we have no routes for them."
    elif unchecked:
        names = ", ".join(unchecked[:_MOST_NAMES])
        if len(unchecked) > _MOST_NAMES:
            names += f" and {len(unchecked) - _MOST_NAMES} more"
        yield f"The best known is unchecked, since we have no routes for it, on {names}."


def _question_of(record: Record) -> Question | None:
    """Return what decides a record's best-known value, or None if its instance was not read."""
    if record.fingerprint is None or record.customers is None:
        return None
    return Question(record.fingerprint, record.customers, record.rules, record.fleet_limit)


def _todays_value(record: Record, question: Question) -> BestKnown | None:
    if record.rules.name in STANDARD_PROBLEMS:
        return listed_value(question)

    instance = None if isinstance(record.rules, StoredRules) else instance_of(record)
    if instance is not None:
        with suppress(ValueError, DefinitionError):
            return best_known(Problem(instance, record.rules))
    return record.best_known
