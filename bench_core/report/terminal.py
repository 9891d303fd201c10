"""When a run ends it prints a table by instance. A sweep prints one row for each variant."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from rich.console import Console
from rich.text import Text

from bench_core.analysis.measures import is_lost, is_unsolved
from bench_core.analysis.missing import MISSING, with_instances
from bench_core.analysis.proofs import proof, proves_best_known
from bench_core.analysis.ranking import best_first
from bench_core.analysis.study import Comparison, by_case
from bench_core.analysis.variants import setting_text, settings_of
from bench_core.analysis.versions import version_names, version_of
from bench_core.catalog.names import instance_class
from bench_core.model.objective import Objective
from bench_core.model.solution import Score
from bench_core.report.columns import BEST_KNOWN, BOUND, SECONDS, columns_for
from bench_core.report.flags import core_flags
from bench_core.report.rules import rules_in_words
from bench_core.report.text import count_of, fixed, print_table, say, short_path
from bench_core.runner.record import Record

Namer = Callable[[Record], str]

_ANSWERED = ("optimal", "feasible", "bound")
_FEW = 5  # up to this many instances, each one's message is printed
_MOST_NOTES = 20
_MOST_ROWS = 1000


def print_results(console: Console, records: Sequence[Record], swept: Sequence[str], folder: Path) -> None:
    """Print a table for each problem, since numbers under different rules cannot be compared, and then the notes.

    `records` are under their repaired sources, and may include stand-ins for missing tasks.
    """
    done = [record for record in records if record.status != MISSING]
    names = version_names(done)
    shown = [key for key in swept if key not in ("dataset.shard", "dataset.only")]

    def name(record: Record) -> str:
        return names[version_of(record)]

    def label(record: Record) -> str:
        return " ".join([name(record), *_setting_words(record, shown)])

    by_problem: dict[tuple[str, str], list[Record]] = defaultdict(list)
    # The table's records have been stripped of their locations, so a stand-in must be too if it is to match them.
    stripped = [replace(record, location="") if record.location else record for record in records]
    for record in with_instances(stripped):
        if version_of(record) in names:
            by_problem[record.rules.name, record.problem_code].append(record)

    tables = [table for group in by_problem.values() if (table := _of_variants_that_ran(group, label))]
    for table in tables:
        if _is_one_variant(table, label) and len({(row.instance, row.customers) for row in table}) == len(table):
            _print_instances(console, table, name(table[0]))
        else:
            _print_comparison(console, table, label, shown)
        console.print()

    for flag in core_flags([(label(record), record) for record in done]):
        say(console, flag, "yellow")
    _print_notes(console, done, folder, name)
    if len(tables) == 1 and _is_one_variant(tables[0], label):
        say(console, closing_line(tables[0]), "bold")


def heading(records: Sequence[Record]) -> str:
    """Return the rules of these records in one line, to stand above their table."""
    limits = [record.fleet_limit for record in records if record.customers is not None]
    return rules_in_words([record.rules for record in records], limits)


def closing_line(records: Sequence[Record]) -> str:
    """Return the line that sums up one method's run: what was solved and proven, and the other statuses' counts."""
    total = len(records)
    objective = records[0].rules.objective
    parts = []
    if scores := [record.score for record in records if record.score]:
        solved = f"{len(scores)} of {total} solved"
        # A total that left out the unsolved instances would look the better for it.
        if all(record.score or record.status == "infeasible" for record in records):
            solved += f", with {_totals(scores, objective)} in all"
        parts.append(solved)
    known = [record for record in records if record.best_known]
    has_bounds = any(map(_has_bound, records))
    if known and has_bounds:
        noun = "fleets" if objective.minimises_fleet else "values"
        parts.append(f"{sum(map(proves_best_known, known))} of {len(known)} best-known {noun} proven optimal")
    if objective.minimises_fleet and has_bounds and scores:
        parts.append(
            f"{sum(proof(record) != 'no' for record in records if record.score)} with the fewest vehicles possible"
        )
    counts = Counter(record.status for record in records)
    if counts["bound"] and not known:
        parts.append(f"{counts['bound']} of {total} bounded, with no best-known value to compare")
    parts += [f"{count} {status}" for status, count in counts.items() if status not in ("feasible", "bound")]
    return "; ".join(parts)


def _has_bound(record: Record) -> bool:
    bounds = record.bounds
    return bool(bounds.vehicles or bounds.distance or bounds.served or bounds.extra)


def _totals(scores: Sequence[Score], objective: Objective) -> str:
    vehicles = count_of(sum(score.vehicles for score in scores), "vehicle")
    totals = f"{vehicles} and a distance of {fixed(sum(score.distance for score in scores), 2)}"
    if not objective.must_serve_all:
        totals = f"{sum(score.served for score in scores)} customers served, {totals}"
    for level in reversed(objective.extra_levels):
        totals = f"{level} {fixed(sum(score.extra[level] for score in scores), 0 if level.whole else 2)}, {totals}"
    return totals


def _of_variants_that_ran(records: Sequence[Record], label: Namer) -> list[Record]:
    """Return the records with the stand-ins that leave a hole in a row. A job that never ran adds no row."""
    done = [record for record in records if record.status != MISSING]
    if _is_one_variant(done, label):
        return [record for record in records if _is_one_variant([done[0], record], label)]
    labels = set(map(label, done))
    return [record for record in records if label(record) in labels]


def _is_one_variant(records: Sequence[Record], label: Namer) -> bool:
    return len({(label(record), record.seed) for record in records}) == 1


def _setting_words(record: Record, keys: Sequence[str]) -> list[str]:
    settings = settings_of(record)
    return [f"{key.removeprefix('algorithm.')}={setting_text(settings[key])}" for key in keys if key in settings]


def _print_instances(console: Console, records: Sequence[Record], method: str) -> None:
    datasets = ", ".join(dict.fromkeys(record.settings["dataset"] for record in records))
    limit = setting_text(records[0].settings["time_limit"])
    say(console, f"{method} on {datasets}, seed {records[0].seed}, up to {limit} s each", "bold")
    say(console, heading(records))
    console.print()
    if len(records) > _MOST_ROWS:
        say(console, f"The {len(records)} rows are in results.csv.")
        return
    columns = columns_for(records)
    has_proofs = any(column.header == BOUND for column in columns)
    names = Counter(record.instance for record in records)
    rows: list[list[str | Text]] = []
    for record in records:
        name = record.instance + (f" ({record.customers})" if names[record.instance] > 1 else "")
        word = proof(record) if has_proofs and record.status in _ANSWERED else record.status
        outcome = Text(word, style="red" if is_lost(record) else "green" if word in ("yes", "optimal") else "")
        rows.append([name, *(column.cell(record) for column in columns), outcome, SECONDS.cell(record)])
    headers = [column.header for column in columns]
    print_table(console, ["Instance", *headers, "Proven" if has_proofs else "Status", SECONDS.header], rows)

    classes: dict[str, list[Record]] = defaultdict(list)
    for record in records:
        if kind := instance_class(record.instance):
            classes[kind].append(record)
    if any(len(members) > 1 for members in classes.values()):
        rows = [
            [kind, *(c.mean(own) for c in columns), _tally(own, has_proofs), _mean_seconds(own, records)]
            for kind, own in classes.items()
        ]
        console.print()
        print_table(console, ["Class mean", *headers, "Proven" if has_proofs else "Solved", SECONDS.header], rows)


def _print_comparison(console: Console, records: Sequence[Record], label: Namer, swept: Sequence[str]) -> None:
    variants = _ranked_variants(records, label, swept)
    say(console, f"Means over instances and seeds, for {count_of(len(variants), 'variant')}, best first", "bold")
    say(console, heading(records))
    console.print()

    columns = [column for column in columns_for(records) if column.header != BEST_KNOWN]
    has_proofs = any(column.header == BOUND for column in columns)
    # Where it differs, the number solved decides the order, so the reader must see it.
    shows_solved = any(record.score for record in records) and any(map(is_unsolved, records))
    counts: dict[str, Callable[[Record], bool]] = {"Failed": is_lost}
    if shows_solved:
        counts["Solved"] = lambda record: not is_unsolved(record)

    rows = []
    for variant, tasks in variants.items():
        row = [variant, str(len(tasks))]
        row += [str(sum(map(test, tasks))) for test in counts.values()]
        row += [column.mean(tasks) for column in columns]
        if has_proofs:
            row.append(str(sum(proof(record) != "no" for record in tasks)))
        rows.append([*row, _mean_seconds(tasks, records)])

    headers = ["Variant", "Tasks", *counts, *(column.header for column in columns)]
    if has_proofs:
        headers.append("Proven")
    print_table(console, [*headers, SECONDS.header], rows)
    if any("" in row for row in rows):
        say(console, "A mean is left empty where some task failed or has no such value.", "dim")


def _ranked_variants(records: Sequence[Record], label: Namer, swept: Sequence[str]) -> dict[str, list[Record]]:
    """Return each variant's records, best first among the variants on the same dataset under the same rules."""
    unlike = [key for key in swept if key.startswith(("dataset", "problem."))]
    blocks: dict[tuple[str, ...], dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for record in records:
        blocks[tuple(_setting_words(record, unlike))][label(record)].append(record)

    ranked: dict[str, list[Record]] = {}
    for variants in blocks.values():
        comparison = Comparison({variant: by_case(tasks) for variant, tasks in variants.items()})
        ranked |= {variant: variants[variant] for variant in best_first(comparison)}
    return ranked


def _mean_seconds(tasks: Sequence[Record], table: Sequence[Record]) -> str:
    """Return the mean time of some tasks as text.

    It is empty if one has only metrics while the table has solutions. That task found nothing, and to give up is quick.
    """
    has_failed = any(record.status == "measured" for record in tasks) and any(record.score for record in table)
    return "" if has_failed else SECONDS.mean(tasks)


def _tally(records: Sequence[Record], proofs: bool) -> str:
    good = [proof(record) != "no" if proofs else not is_unsolved(record) for record in records]
    return f"{sum(good)}/{len(records)}"


def _print_notes(console: Console, records: Sequence[Record], folder: Path, name: Namer) -> None:
    """Print the failures with their logs, and then whatever else a table's cell cannot say."""
    noted = [
        record
        for record in sorted(records, key=lambda record: not record.failed)
        if record.message and (record.status not in _ANSWERED or record.beats_best_known or len(records) <= _FEW)
    ]
    several = len(set(map(name, records))) > 1
    groups: dict[tuple[str, str, str], list[Record]] = defaultdict(list)
    for record in noted:
        groups[name(record), record.status, record.message].append(record)
    for (algorithm, status, message), (first, *others) in list(groups.items())[:_MOST_NOTES]:
        who = f"{algorithm} on " * several + first.instance + (f" and {len(others)} more" if others else "")
        what = f"{status}: "
        if status == "bound" and first.bounds.vehicles:
            what = f"at least {count_of(first.bounds.vehicles, 'vehicle')}: "
        elif status in _ANSWERED and first.rules.objective.minimises_fleet and first.bounds.vehicles:
            what = ""  # the message is the answer
        say(console, f"{who}: {what}{message}", "red" if first.failed else "")
        if len(records) <= _FEW and first.rules.objective.minimises_fleet and first.bounds.vehicles and not others:
            for kind, path in (("routes", first.solution), ("certificate", first.certificate)):
                if path:
                    say(console, f"  {kind}: {short_path(folder / path)}")
        if first.failed and first.log:
            say(console, f"  log: {short_path(folder / first.log)}")
    if len(groups) > _MOST_NOTES:
        say(console, f"... and {len(groups) - _MOST_NOTES} more, in the column `message` of results.csv")
    caveats = {record.best_known.caveat for record in records if record.best_known} - {""}
    if len(caveats) == 1:
        say(console, f"On the best-known values: {caveats.pop()}.", "dim")
    elif caveats:
        say(console, "Some best-known values have caveats, which their records give.", "dim")
