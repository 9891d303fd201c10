"""The peers against our checker, and beside themselves when run alone: python -m benchmarks.peers [PART ...]"""

from collections import Counter
from statistics import fmean

from benchmarks.common import command, numbers, run_parts
from benchmarks.side_by_side import compare

# Their long routes make a start from an ample fleet cost most.
LONG_ROUTES = {"homberger1000": ["R2_10_1", "RC2_10_5", "C2_10_3", "R2_10_7"]}
# Instances come in pairs, so that two cores are busy.
SMALL = {"solomon100": ["R105", "RC208"], "homberger200": ["C2_2_4", "R1_2_3"]}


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


def pyvrp_5s(seconds: float = 5) -> None:
    compare("pyvrp", "fleet", LONG_ROUTES, ["minimise_fleet", "bisection"], seconds)
    compare("pyvrp", "fleet", SMALL, ["minimise_fleet", "bisection"], seconds)
    compare("pyvrp", "distance", LONG_ROUTES, ["distance"], seconds)
    compare("pyvrp", "distance", SMALL | {"cvrp_x": ["X-n251-k28", "X-n1001-k43"]}, ["distance"], seconds)


def pyvrp_60s(seconds: float = 60) -> None:
    compare("pyvrp", "fleet", LONG_ROUTES, ["bisection"], seconds)
    compare("pyvrp", "distance", LONG_ROUTES, ["distance"], seconds)


def minimise_fleet_60s(seconds: float = 60) -> None:
    compare("pyvrp", "fleet", LONG_ROUTES, ["minimise_fleet"], seconds)


def ortools(seconds: float = 5) -> None:
    compare("ortools", "fleet", SMALL, ["fleet"], seconds)
    compare("ortools", "distance", SMALL | {"cvrp_x": ["X-n110-k13", "X-n251-k28"]}, ["distance"], seconds)


def vrpsolver(seconds: float = 15) -> None:
    instances = {"solomon100": ["C101", "R101", "R105", "RC101"], "cvrp_a": ["A-n39-k6", "A-n53-k7"]}
    compare("vrpsolver", "distance", instances, ["distance"], seconds)


if __name__ == "__main__":
    run_parts(routes, proofs, pyvrp_5s, pyvrp_60s, minimise_fleet_60s, ortools, vrpsolver)
