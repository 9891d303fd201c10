"""The table of a single run: a row for each instance, and then the means of each class."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from bench_core.analysis.measures import is_lost
from bench_core.analysis.proofs import Proven, proven_by
from bench_core.analysis.totals import count_proven, mean_seconds, task_counts
from bench_core.catalog.names import instance_class
from bench_core.plugin.settings import setting_text
from bench_core.report.columns import SECONDS, USUAL_DIGITS, Column, columns_for, has_bound_column
from bench_core.report.limits import limit_in_words
from bench_core.report.rules import heading_of
from bench_core.report.text import fixed, print_table, say
from bench_core.runner.record import Record

ANSWERED = ("optimal", "feasible", "bound")  # the statuses that a table's numbers explain

_MOST_ROWS = 1000


def print_by_instance(console: Console, records: Sequence[Record], method: str) -> None:
    """Print the results of one method with one seed, under a heading that says what ran and under which rules."""
    datasets = ", ".join(dict.fromkeys(record.settings["dataset"] for record in records))
    say(console, f"{method} on {datasets}, seed {records[0].seed}{_limit_for_heading(records)}", "bold")
    say(console, heading_of(records))
    console.print()

    if len(records) > _MOST_ROWS:
        say(console, f"The {len(records)} rows are in results.csv.")
        return
    columns = columns_for(records)
    _print_instances(console, records, columns)
    _print_class_means(console, records, columns)


def _limit_for_heading(records: Sequence[Record]) -> str:
    record = records[0]
    if record.is_debug:
        return ", with no limit enforced"
    if record.has_time_rule:
        limits = sorted({other.time_limit for other in records if other.time_limit})
        span = " to ".join(f"{limit:g}" for limit in dict.fromkeys([*limits[:1], *limits[-1:]]))
        return f", under {limit_in_words(record)}" + (f": up to {span} s each" if span else "")
    if record.time_limit is None:
        return ""
    return f", up to {setting_text(record.time_limit)} s each"


def _print_instances(console: Console, records: Sequence[Record], columns: Sequence[Column]) -> None:
    shows_proofs = has_bound_column(columns)
    rows_by_name = Counter(record.instance for record in records)

    rows: list[list[str | Text]] = []
    for record in records:
        name = record.instance
        if rows_by_name[name] > 1:
            name += f" ({record.customers})"
        numbers = [column.cell(record) for column in columns]
        rows.append([name, *numbers, _outcome(record, shows_proofs), fixed(record.seconds, USUAL_DIGITS)])

    headers = [column.header for column in columns]
    outcome_header = "Proven" if shows_proofs else "Status"
    print_table(console, ["Instance", *headers, outcome_header, SECONDS], rows)


def _outcome(record: Record, shows_proofs: bool) -> Text:
    """Return a task's status or what it has proven, in red for a failure and in green for a full proof."""
    word: str = record.status
    if shows_proofs and record.status in ANSWERED:
        word = _proof_in_a_word(record)

    if is_lost(record):
        return Text(word, style="red")
    if word in ("yes", "optimal"):
        return Text(word, style="green")
    return Text(word)


def _proof_in_a_word(record: Record) -> str:
    """Return "yes", "no", or the name of the first level if only that is proven. The vehicles are called "fleet"."""
    proven = proven_by(record)
    if proven is Proven.ALL:
        return "yes"
    if proven is Proven.NOTHING:
        return "no"
    objective = record.rules.objective
    return "fleet" if objective.minimises_fleet else str(objective.first)


def _print_class_means(console: Console, records: Sequence[Record], columns: Sequence[Column]) -> None:
    """Print the means of each benchmark class, unless they would only repeat the rows."""
    records_by_class = defaultdict(list)
    for record in records:
        if name := instance_class(record.instance):
            records_by_class[name].append(record)
    if all(len(members) == 1 for members in records_by_class.values()):
        return

    shows_proofs = has_bound_column(columns)
    rows = []
    for name, members in records_by_class.items():
        means = [column.mean_cell(members) for column in columns]
        successes = count_proven(members) if shows_proofs else task_counts(members).solved
        seconds = fixed(mean_seconds(members, records), USUAL_DIGITS)
        rows.append([name, *means, f"{successes}/{len(members)}", seconds])

    headers = [column.header for column in columns]
    success_header = "Proven" if shows_proofs else "Solved"
    console.print()
    print_table(console, ["Class mean", *headers, success_header, SECONDS], rows)
