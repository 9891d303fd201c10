"""min_fleet on Homberger's instances with up to 800 customers: python -m benchmarks.min_fleet

The records stay in outputs/min_fleet, so that an interrupted run goes on where it was.
"""

from collections import Counter

from bench_core import Record, run_algorithm
from bench_core.catalog.names import instance_class
from benchmarks.common import command, numbers, run_parts

LIMITS = {f"homberger{n}": 120 for n in (200, 400, 600, 800)}


def records_of(dataset: str) -> list[Record]:
    options = {"settings": {"stop_at_proof": True}, "time_limit": LIMITS[dataset]}
    return run_algorithm("min_fleet", dataset, **options, folder=f"outputs/min_fleet/{dataset}")


def fleets() -> None:
    print("Dataset | Proven | By its own routes | Bounds | Best known | Ours | Seconds | Peak MiB")
    proofs, classes, unproven = Counter(), Counter(), []
    for dataset in LIMITS:
        records = records_of(dataset)
        sides = [(own.bounds.vehicles, own.best_known.vehicles, own.score.vehicles) for own in records]
        for record, (bound, known, ours) in zip(records, sides, strict=True):
            if bound < min(known, ours):
                unproven.append(f"{record.instance} {bound}-{min(known, ours)}")
            else:
                proofs[record.metrics["proof"]] += 1
                classes[dataset, instance_class(record.instance)] += 1
        proven = sum(count for (name, _), count in classes.items() if name == dataset)
        cells = [proven, sum(bound == ours for bound, _, ours in sides), *map(sum, zip(*sides, strict=True))]
        cells += [round(sum(own.seconds for own in records)), round(max(own.peak_mb for own in records))]
        print(dataset, *cells, sep=" | ", flush=True)
    print(f"{proofs.total()} proven: {dict(proofs)}\nOpen: {', '.join(unproven)}")


def against_pyvrp() -> None:
    datasets = "dataset=solomon100,homberger200,homberger1000"
    rows, _ = command("-m", "algorithm=min_fleet,pyvrp", "problem=fleet", datasets, "time_limit=5")
    for name, customers in sorted({(row["algorithm"], row["customers"]) for row in rows}):
        own = [row for row in rows if (row["algorithm"], row["customers"]) == (name, customers) and row["vehicles"]]
        totals = f"{sum(numbers(own, 'vehicles')):.0f} vehicles, distance {sum(numbers(own, 'distance')):.0f}"
        print(f"{name}, {customers} customers: {len(own)} solved, {totals}")


if __name__ == "__main__":
    run_parts(fleets, against_pyvrp)
