"""Set partitioning on the standard instances: python -m benchmarks.set_partitioning [small|cvrp|solomon100]

The first two run on one worker, so that timings stay true while the machine does something else.
"""

import math
from collections import Counter
from statistics import fmean

from bench_core.catalog.names import instance_class
from benchmarks.common import command, numbers, run_parts
from benchmarks.side_by_side import proven_alone

PARTS = ("pricing", "lp", "separation", "heuristic", "elimination", "enumeration", "mip")
# VRPSolverEasy takes over a minute on these, in the runs with CLP that its authors published (Errami et al., 2024).
SLOW_FOR_ITS_AUTHORS = (
    *("C204", "R109", "R112", "R202", "R203", "R204", "R205", "R206", "R207", "R208"),
    *("R209", "R210", "R211", "RC104", "RC106", "RC108", "RC204", "RC206", "RC207", "RC208"),
)


def summarise(title: str, rows: list[dict[str, str]], limit: float) -> None:
    rows = [row for row in rows if row["best_distance"]]  # P-n55-k8 has no value under "at most 8 routes"
    proven = [row for row in rows if row["status"] == "optimal"]
    times = [float(row["seconds"]) if row in proven else limit for row in rows]
    shifted = {shift: math.exp(fmean(math.log(time + shift) for time in times)) - shift for shift in (1, 10)}
    print(
        f"{title}: {len(proven)} of {len(rows)} proven {dict(Counter(instance_class(r['instance']) for r in proven))}; "
        f"geometric mean {shifted[1]:.1f} s shifted by 1, {shifted[10]:.1f} s by 10; "
        f"slowest proof {max(numbers(proven, 'seconds')):.0f} s; peak {max(numbers(rows, 'peak_mb')):.0f} MiB\n"
        f"  unlike the published optimum: {[row['instance'] for row in proven if float(row['gap_percent'] or 1)]}\n"
        f"  open: {[(r['instance'], r['distance_bound'], r['distance']) for r in rows if r not in proven]}"
    )
    if rows[0]["algorithm"] == "set_partitioning":
        roots = [float(row["metric.root_bound"] or 0) / float(row["best_distance"]) for row in rows]
        spent = {part: sum(float(row.get(f"metric.{part}_seconds") or 0) for row in rows) for part in PARTS}
        shares = {part: round(100 * own / sum(numbers(rows, "seconds"))) for part, own in spent.items()}
        print(f"  mean root bound {100 * fmean(roots):.2f}%; percent of the time: {shares}", flush=True)


def alone(datasets: str, limit: float) -> None:
    rows, _ = command("-m", "algorithm=set_partitioning", f"dataset={datasets}", f"time_limit={limit}", "workers=1")
    summarise(datasets, rows, limit)


def small() -> None:
    alone("solomon25", 60)
    alone("solomon50", 120)


def cvrp() -> None:
    alone("cvrp_a,cvrp_b,cvrp_p", 120)


def solomon100() -> None:
    rows, _ = command("-m", "algorithm=set_partitioning,vrpsolver", "problem=distance")
    for name in ("set_partitioning", "vrpsolver"):
        tasks = [row for row in rows if row["algorithm"] == name]
        summarise(name, tasks, 60)
        seconds = fmean(float(row["seconds"]) if row["status"] == "optimal" else 60 for row in tasks)
        gap = fmean(numbers(tasks, "gap_percent"))
        statuses = dict(Counter(row["status"] for row in tasks))
        print(f"  arithmetic mean {seconds:.1f} s; mean gap {gap:.2f}%; {statuses}", flush=True)

    left_open = [row["instance"] for row in rows if row["algorithm"] == "vrpsolver" and row["status"] != "optimal"]
    within_reach = [name for name in left_open if name not in SLOW_FOR_ITS_AUTHORS]
    proven = proven_alone("vrpsolver", {"solomon100": within_reach}, 60) if within_reach else []
    print(f"of {within_reach}, VRPSolverEasy alone proves {proven}")


if __name__ == "__main__":
    run_parts(small, cvrp, solomon100)
