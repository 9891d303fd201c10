"""min_fleet on the 468 Solomon and Homberger instances: python -m benchmarks.min_fleet

The records stay in outputs/min_fleet, so that an interrupted run goes on where it was.
"""

import time
from collections import Counter, defaultdict

from bench_core import Problem, Record, load_dataset, run_algorithm
from bench_core.catalog.names import instance_class
from bench_core.certificates.kinds import verify
from benchmarks.common import command, numbers, run_parts

LIMITS = {f"solomon{n}": 60 for n in (25, 50, 100)} | {f"homberger{n}": 120 for n in (200, 400, 600, 800, 1000)}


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
    print(f"R1 and RC1 with 100 customers: {classes['solomon100', 'R1'] + classes['solomon100', 'RC1']}")


def longer() -> None:
    """The Solomon instances that are still open."""
    names = [own.instance for own in records_of("solomon100") if "proof_seconds" not in own.metrics]
    options = {"settings": {"stop_at_proof": True}, "time_limit": 300, "folder": "outputs/min_fleet/longer"}
    for own in run_algorithm("min_fleet", load_dataset("solomon100", only=names), **options) if names else ():
        print(f"{own.instance} after {own.seconds:.0f} s: {own.message}")


def certificates() -> None:
    seconds = defaultdict(list)
    for dataset in LIMITS:
        instances = load_dataset(dataset)
        for record in records_of(dataset):
            if facts := record.bounds.certificate:
                start = time.perf_counter()
                verify(Problem(instances[record.instance], record.rules), record.bounds.vehicles, facts)
                seconds[facts["kind"]].append(time.perf_counter() - start)
    for kind, own in seconds.items():
        print(f"{kind}: {len(own)} verified in {sum(own):.0f} s, the slowest in {max(own):.1f} s")


def against_pyvrp() -> None:
    datasets = "dataset=solomon100,homberger200,homberger1000"
    rows, _ = command("-m", "algorithm=min_fleet,pyvrp", "problem=fleet", datasets, "time_limit=5")
    for name, customers in sorted({(row["algorithm"], row["customers"]) for row in rows}):
        own = [row for row in rows if (row["algorithm"], row["customers"]) == (name, customers) and row["vehicles"]]
        totals = f"{sum(numbers(own, 'vehicles')):.0f} vehicles, distance {sum(numbers(own, 'distance')):.0f}"
        print(f"{name}, {customers} customers: {len(own)} solved, {totals}")


if __name__ == "__main__":
    run_parts(fleets, longer, certificates, against_pyvrp)
