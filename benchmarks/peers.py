"""The peers' routes against our checker, and three known optima: python -m benchmarks.peers"""

from collections import Counter
from statistics import fmean

from benchmarks.common import command, numbers, run_parts


def routes() -> None:
    for name in ("pyvrp", "ortools", "vrpsolver"):
        for distances in ("exact", "trunc1"):
            rules = ("problem=distance", f"problem.distances={distances}")
            rows, _ = command(f"algorithm={name}", "dataset=solomon100", *rules, "time_limit=1")
            compared = [row for row in rows if row["gap_percent"]]
            gap = f", mean gap {fmean(numbers(compared, 'gap_percent')):.2f}% on {len(compared)}" if compared else ""
            print(f"{name}, {distances}, 1 s: {dict(Counter(row['status'] for row in rows))}{gap}", flush=True)


def proofs() -> None:
    for row in command("algorithm=vrpsolver", "dataset.only=[R101,C101,RC101]")[0]:
        print(f"vrpsolver on {row['instance']}: {row['status']}, {row['distance']} in {float(row['seconds']):.1f} s")


if __name__ == "__main__":
    run_parts(routes, proofs)
