"""What `min_fleet` reaches, and which fleets the archive's certificates prove."""

from collections import Counter, defaultdict
from statistics import fmean

from bench_core import Record
from bench_core.analysis.marks import mark
from bench_core.analysis.totals import count_proven
from bench_core.catalog.names import instance_class, natural_order
from bench_core.catalog.published import published_table
from bench_core.report.exports import markdown_text
from bench_core.runner.record import ARCHIVED
from benchmarks.reference.figures.common import our_records, peak_mib, records_in, table, total_seconds
from benchmarks.reference.parts import FIRST_FLEETS

_LARGEST_SOLOMON = 100  # customers


def certified_fleets() -> str:
    return str(sum(is_proven(record) for record in best_fleet_records()))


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
                total_seconds(group),
                peak_mib(group),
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
    missed.sort(key=_size_and_name)
    return ", ".join(f"{record.instance} (+{record.score.vehicles - record.best_known.vehicles})" for record in missed)


def longer_fleet_proofs() -> str:
    """The fleets that have a certificate only at the longer limit, each with the seconds that its task took."""
    at_first = {record.fingerprint for record in _at_the_first_limit() if is_proven(record)}
    later = [record for record in best_fleet_records() if is_proven(record) and record.fingerprint not in at_first]
    return ", ".join(f"{record.instance} ({record.seconds:.0f} s)" for record in later)


def open_fleets() -> str:
    """The fleets that no certificate proves, by the number of customers."""
    by_size = defaultdict(list)
    for record in best_fleet_records():
        if not is_proven(record):
            by_size[record.customers].append(f"{record.instance} ({record.bounds.vehicles} to {_fewest(record)})")
    return table(["Customers", "Instances"], [[f"{size:,}", ", ".join(names)] for size, names in by_size.items()])


def fleet_means_unlike_the_papers() -> str:
    """Solomon's classes whose fleets are all proven, with another mean than the best upper bound of Afifi et al."""
    by_class = defaultdict(list)
    for record in best_fleet_records():
        by_class[instance_class(record.instance), record.customers].append(record)

    found = []
    for row in published_table("afifi2014_tables1_2"):
        group = by_class[row["class"], int(row["customers"])]
        if int(row["customers"]) <= _LARGEST_SOLOMON and all(map(is_proven, group)):
            mean = fmean(record.bounds.vehicles for record in group)
            if mark(mean, row["best_ub"]) != "equal":
                found.append(f"{row['class']}-{row['customers']} has {mean:.4g} (the paper: {row['best_ub']})")
    return ", ".join(found)


def fleets_beside_pyvrp() -> str:
    """The vehicles that `min_fleet` and PyVRP take in all, in a short run."""
    vehicles: dict[str, Counter[int]] = defaultdict(Counter)
    for record in records_in("fleets_pyvrp"):
        vehicles[record.algorithm][record.customers] += record.score.vehicles

    sizes = sorted(vehicles["min_fleet"])
    rows = [[f"`{method}`", *(f"{totals[size]:,}" for size in sizes)] for method, totals in sorted(vehicles.items())]
    return table(["Vehicles in all", *(f"{size:,} customers" for size in sizes)], rows)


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
    return sorted(best.values(), key=_size_and_name)


def is_proven(record: Record) -> bool:
    return bool(record.certificate) and record.bounds.vehicles == _fewest(record)


def _at_the_first_limit() -> list[Record]:
    return [record for record in our_records() if record.machine[ARCHIVED] in FIRST_FLEETS]


def _size_and_name(record: Record) -> tuple[int, list[str | int]]:
    return record.customers, natural_order(record.instance)


def _fewest(record: Record) -> int:
    return min(values.vehicles for values in (record.best_known, record.score) if values is not None)
