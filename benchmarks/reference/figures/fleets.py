"""What `min_fleet` reaches, and which fleets the archive's certificates prove."""

from collections import defaultdict

from bench_core import Record
from bench_core.analysis.totals import count_proven
from bench_core.catalog.names import natural_order
from bench_core.report.exports import markdown_text
from bench_core.runner.record import ARCHIVED
from benchmarks.reference.figures.common import our_records, table
from benchmarks.reference.parts import FIRST_FLEETS


def certified_fleets() -> str:
    return str(sum(is_proven(record) for record in best_fleet_records()))


def archived_fleets() -> str:
    return str(len(best_fleet_records()))


def fleets_by_size() -> str:
    """What `min_fleet` reaches at its first limit, by the number of customers."""
    by_size = defaultdict(list)
    for record in _at_the_first_limit():
        by_size[record.customers].append(record)

    rows = []
    for size, group in sorted(by_size.items()):
        rows.append(
            [
                f"{size:,}",
                f"{sum(map(is_proven, group))} of {len(group)}",
                count_proven(group),
                f"{sum(record.bounds.vehicles for record in group):,}",
                f"{sum(record.best_known.vehicles for record in group):,}",
                f"{sum(record.score.vehicles for record in group):,}",
                f"{sum(record.seconds for record in group):,.0f}",
                f"{max(record.peak_mb for record in group):,.0f}",
            ]
        )
    headers = [
        "Customers",
        "Proven by certificate",
        "Proven with its own routes",
        "Bounds in all",
        "Best known",
        "Its vehicles",
    ]
    return table([*headers, "Seconds in all", "Peak MiB"], rows)


def missed_fleets() -> str:
    """The instances on which `min_fleet`, at its first limit, takes more vehicles than the best known."""
    missed = [record for record in _at_the_first_limit() if record.score.vehicles > record.best_known.vehicles]
    missed.sort(key=lambda record: (record.customers, natural_order(record.instance)))
    return ", ".join(f"{record.instance} (+{record.score.vehicles - record.best_known.vehicles})" for record in missed)


def fleet_certificates() -> str:
    """A row for each instance, with a link to its best certificate. The site's hook provides those files."""
    rows = []
    for record in best_fleet_records():
        link = f"[{record.bounds.certificate['kind']}]({record.certificate})"
        state = "proven" if is_proven(record) else "open"
        rows.append(
            [markdown_text(record.instance), record.customers, record.bounds.vehicles, _fewest(record), state, link]
        )
    return table(["Instance", "Customers", "Lower bound", "Best known", "Fleet", "Certificate"], rows)


def best_fleet_records() -> list[Record]:
    """Return, for each instance under the standard rules, the record with the highest certified bound."""
    best = {}
    for record in our_records():
        is_standard = (record.rules.name, record.rules.distances, record.rules.capacitated) == ("fleet", "exact", True)
        if is_standard and record.certificate and record.best_known:
            rival = best.setdefault(record.fingerprint, record)
            best[record.fingerprint] = max(rival, record, key=lambda own: own.bounds.vehicles)
    return sorted(best.values(), key=lambda record: (record.customers, natural_order(record.instance)))


def is_proven(record: Record) -> bool:
    return bool(record.certificate) and record.bounds.vehicles == _fewest(record)


def _at_the_first_limit() -> list[Record]:
    return [record for record in our_records() if record.machine[ARCHIVED] in FIRST_FLEETS]


def _fewest(record: Record) -> int:
    return min(values.vehicles for values in (record.best_known, record.score) if values is not None)
