"""What a run prints when it ends: a table by instance, or for a sweep one row for each variant."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from rich.console import Console
from rich.text import Text

from bench_core.catalog.names import instance_class
from bench_core.report.columns import SECONDS, columns_for, proof, proves_best_known
from bench_core.report.rules import rules_in_words
from bench_core.report.text import count_of, fixed, print_table, say, short_path
from bench_core.report.variants import setting_text, settings_of
from bench_core.runner.record import Record

_ANSWERED = ("optimal", "feasible", "bound")
_FEW = 5  # up to this many instances, each one's message is printed
_MOST_NOTES = 20
_MOST_ROWS = 1000


def print_results(console: Console, records: Sequence[Record], swept: Sequence[str], folder: Path) -> None:
    """One table for each problem, since numbers under different rules cannot be compared."""
    by_problem: dict[str, list[Record]] = defaultdict(list)
    for record in records:
        by_problem[record.rules.name].append(record)
    for own in by_problem.values():
        if len({(record.instance, record.customers) for record in own}) == len(own) and _is_one_variant(own, swept):
            _print_instances(console, own)
        else:
            _print_comparison(console, own, swept)
        console.print()
    _print_notes(console, records, folder)
    if len(by_problem) == 1 and _is_one_variant(records, swept):
        say(console, closing_line(records), "bold")


def heading(records: Sequence[Record]) -> str:
    limits = [record.fleet_limit for record in records if record.customers is not None]
    return rules_in_words([record.rules for record in records], limits)


def closing_line(records: Sequence[Record]) -> str:
    total, problem = len(records), records[0].rules.name
    parts = []
    if scores := [record.score for record in records if record.score]:
        served = f"{sum(score.served for score in scores)} customers served, " * (problem == "limited_fleet")
        parts.append(
            f"{len(scores)} of {total} solved, with {served}{count_of(sum(s.vehicles for s in scores), 'vehicle')} "
            f"and a distance of {fixed(sum(score.distance for score in scores), 2)} in all"
        )
    known = [record for record in records if record.best_known]
    has_bounds = any(record.bounds.vehicles or record.bounds.distance or record.bounds.served for record in records)
    if known and has_bounds:
        noun = "fleets" if problem == "fleet" else "values"
        parts.append(f"{sum(map(proves_best_known, known))} of {len(known)} best-known {noun} proven optimal")
    if problem == "fleet" and has_bounds and scores:
        parts.append(
            f"{sum(proof(record) != 'no' for record in records if record.score)} with the fewest vehicles possible"
        )
    counts = Counter(record.status for record in records)
    if counts["bound"] and not known:
        parts.append(f"{counts['bound']} of {total} bounded, with no best-known value to compare")
    parts += [f"{count} {status}" for status, count in counts.items() if status not in ("feasible", "bound")]
    return "; ".join(parts)


def _is_one_variant(records: Sequence[Record], swept: Sequence[str]) -> bool:
    return len({(_label(record, swept), record.seed) for record in records}) == 1


def _label(record: Record, swept: Sequence[str]) -> str:
    settings = settings_of(record)
    shown = [key for key in swept if key in settings and key not in ("dataset.shard", "dataset.only")]
    words = [f"{key.removeprefix('algorithm.')}={setting_text(settings[key])}" for key in shown]
    return " ".join([record.algorithm, *words])


def _print_instances(console: Console, records: Sequence[Record]) -> None:
    datasets = ", ".join(dict.fromkeys(record.settings["dataset"] for record in records))
    limit = setting_text(records[0].settings["time_limit"])
    say(console, f"{records[0].algorithm} on {datasets}, seed {records[0].seed}, up to {limit} s each", "bold")
    say(console, heading(records))
    console.print()
    if len(records) > _MOST_ROWS:
        say(console, f"The {len(records)} rows are in results.csv.")
        return
    columns = columns_for(records)
    has_proofs = any(column.header == "Bound" for column in columns)
    names = Counter(record.instance for record in records)
    rows: list[list[str | Text]] = []
    for record in records:
        name = record.instance + (f" ({record.customers})" if names[record.instance] > 1 else "")
        word = proof(record) if has_proofs and record.status in _ANSWERED else record.status
        outcome = Text(word, style="red" if record.failed else "green" if word in ("yes", "optimal") else "")
        rows.append([name, *(column.cell(record) for column in columns), outcome, SECONDS.cell(record)])
    headers = [column.header for column in columns]
    print_table(console, ["Instance", *headers, "Proven" if has_proofs else "Status", SECONDS.header], rows)

    classes: dict[str, list[Record]] = defaultdict(list)
    for record in records:
        if kind := instance_class(record.instance):
            classes[kind].append(record)
    if any(len(members) > 1 for members in classes.values()):
        rows = [
            [kind, *(c.mean(own) for c in columns), _tally(own, has_proofs), SECONDS.mean(own)]
            for kind, own in classes.items()
        ]
        console.print()
        print_table(console, ["Class mean", *headers, "Proven" if has_proofs else "Solved", SECONDS.header], rows)


def _print_comparison(console: Console, records: Sequence[Record], swept: Sequence[str]) -> None:
    variants: dict[str, list[Record]] = defaultdict(list)
    for record in records:
        variants[_label(record, swept)].append(record)
    say(console, f"Means over instances and seeds, for {count_of(len(variants), 'variant')}", "bold")
    say(console, heading(records))
    console.print()
    columns = [column for column in columns_for(records) if column.header != "Best\nknown"]
    has_proofs = any(column.header == "Bound" for column in columns)
    rows = []
    for label, own in variants.items():
        proven = [_tally(own, True).partition("/")[0]] * has_proofs
        failed = str(sum(record.failed for record in own))
        rows.append([label, str(len(own)), failed, *(c.mean(own) for c in columns), *proven, SECONDS.mean(own)])
    headers = [column.header for column in columns] + ["Proven"] * has_proofs
    print_table(console, ["Variant", "Tasks", "Failed", *headers, SECONDS.header], rows)
    if any("" in row for row in rows):
        say(console, "A mean is left empty where some task has no such value.", "dim")


def _tally(records: Sequence[Record], proofs: bool) -> str:
    good = [proof(record) != "no" if proofs else record.score is not None for record in records]
    return f"{sum(good)}/{len(records)}"


def _print_notes(console: Console, records: Sequence[Record], folder: Path) -> None:
    """Failures first, with their logs; then whatever else a table's cell cannot say."""
    noted = [
        record
        for record in sorted(records, key=lambda record: not record.failed)
        if record.message and (record.status not in _ANSWERED or record.beats_best_known or len(records) <= _FEW)
    ]
    several = len({record.algorithm for record in records}) > 1
    groups: dict[tuple[str, str, str], list[Record]] = defaultdict(list)
    for record in noted:
        groups[record.algorithm, record.status, record.message].append(record)
    for (algorithm, status, message), (first, *others) in list(groups.items())[:_MOST_NOTES]:
        who = f"{algorithm} on " * several + first.instance + (f" and {len(others)} more" if others else "")
        what = f"{status}: "
        if status == "bound" and first.bounds.vehicles:
            what = f"at least {count_of(first.bounds.vehicles, 'vehicle')}: "
        elif status in _ANSWERED and first.rules.name == "fleet" and first.bounds.vehicles:
            what = ""  # the message is the answer
        say(console, f"{who}: {what}{message}", "red" if first.failed else "")
        if len(records) <= _FEW and first.rules.name == "fleet" and first.bounds.vehicles and not others:
            for name, path in (("routes", first.solution), ("certificate", first.certificate)):
                if path:
                    say(console, f"  {name}: {short_path(folder / path)}")
        if first.failed and first.log:
            say(console, f"  log: {short_path(folder / first.log)}")
    if len(groups) > _MOST_NOTES:
        say(console, f"... and {len(groups) - _MOST_NOTES} more, in the column `message` of results.csv")
    caveats = {record.best_known.caveat for record in records if record.best_known} - {""}
    if len(caveats) == 1:
        say(console, f"On the best-known values: {caveats.pop()}.", "dim")
    elif caveats:
        say(console, "Some best-known values have caveats, which their records give.", "dim")
