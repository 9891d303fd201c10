"""Whether a change to the code has changed any algorithm's results or speed.

    python -m benchmarks.same_results record FILE [ALGORITHM ...]
    python -m benchmarks.same_results compare FILE_BEFORE FILE_AFTER

Every case ends by its own count of iterations or by a proof, so its seed fixes its result. `compare` looks at the
cases that both files have. Its exit status is 1 if an answer differs.
"""

import json
import sys
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from bench_core import Record, Rules, load_dataset, run_algorithm

TIME_LIMIT = 300  # no case comes near it
SEARCH_COUNTS = ("nodes", "columns", "cuts", "enumerated", "structures")


class Case(NamedTuple):
    algorithm: str
    rules: Rules
    dataset: str
    instances: str  # their names, with spaces between
    settings: dict[str, Any] | None = None
    customers: int | None = None
    seeds: tuple[int, ...] = (1,)


FLEET = Rules("fleet")
DISTANCE = Rules("distance")
LIMITED = Rules("limited_fleet", vehicles=8)
TRIPS = Rules("multi_trip", vehicles=2, max_trip_duration=75)
LONG_TRIPS = Rules("multi_trip", vehicles=2, max_trip_duration=100)
FLEET_BOUNDS = ("clique", "capacity", "bp", "er", "er_bpp", "er_bppc")
OTHER_CUTS = {"strengthened_capacity_cuts": True, "k_path_cuts": True, "weak_subset_row_cuts": True}

CASES = [
    *(Case(name, FLEET, "solomon100", "C101 C204 R101 R105 R201 RC101 RC205") for name in FLEET_BOUNDS),
    *(Case(name, FLEET, "homberger600", "R1_6_1 C2_6_1 RC2_6_1") for name in FLEET_BOUNDS),
    Case("fleet_mip", DISTANCE, "solomon25", "R101 C101 RC101", customers=12),
    Case("insertion", FLEET, "solomon100", "C101 R105 RC208"),
    Case("lau_tabu", FLEET, "solomon100", "C104 R105 RC208", seeds=(1, 2)),
    Case("lau_tabu", LIMITED, "solomon100", "R103"),
    Case("lau_tabu", DISTANCE, "cvrp_a", "A-n53-k7"),
    Case("lau_upper_bound", LIMITED, "solomon100", "R103 C101"),
    Case("set_partitioning", DISTANCE, "solomon50", "R104 R112 RC103 RC107 R203 C204 RC205"),
    Case("set_partitioning", DISTANCE, "solomon100", "R103 RC101"),
    Case("set_partitioning", DISTANCE, "cvrp_a", "A-n39-k5 A-n53-k7 A-n54-k7"),
    Case("set_partitioning", FLEET, "solomon25", "R102 RC105 R202"),
    Case("set_partitioning", DISTANCE, "solomon50", "RC101 RC106", OTHER_CUTS),
    Case("set_partitioning", DISTANCE, "solomon50", "RC101 R110", {"routes": "t", "enumerate_routes": False}),
    Case("set_partitioning", DISTANCE, "cvrp_a", "A-n34-k5", {"routes": "q", "subset_row_cuts": False}),
    Case("two_index", DISTANCE, "cvrp_a", "A-n33-k6 A-n37-k5 A-n38-k5 A-n39-k6"),
    Case("two_index", DISTANCE, "cvrp_f", "F-n45-k4"),
    Case("two_commodity", DISTANCE, "cvrp_a", "A-n32-k5 A-n34-k5"),
    Case("min_fleet", FLEET, "solomon100", "R101 R106 R109 RC101 R201", {"iterations": 3000}),
    Case("min_fleet", FLEET, "solomon25", "R106 RC203", {"iterations": 3000}, seeds=(1, 2)),
    Case("min_fleet", FLEET, "homberger400", "C1_4_3 R1_4_1", {"iterations": 3000, "stop_at_proof": True}),
    Case("branch_and_price", TRIPS, "solomon25", "R201 R204 RC203"),
    Case("branch_and_price", LONG_TRIPS, "solomon25", "R203 R208 RC204"),
    Case("branch_and_price", TRIPS, "solomon50", "R205 R207 RC202", customers=40),
    Case("multi_trip_mip", TRIPS, "solomon25", "R201", customers=6),
    *(Case(name, FLEET, "solomon25", "R101 R105 RC101 C101") for name in ("vtlp", "slp", "vtip", "slp_rounding")),
    Case("pyvrp", DISTANCE, "solomon100", "R105 RC208", {"iterations": 1000}),
    Case("pyvrp", FLEET, "solomon100", "R105", {"iterations": 1000}),
    Case("ortools", DISTANCE, "solomon50", "R105 RC208", {"iterations": 100}),
    Case("vrpsolver", DISTANCE, "solomon25", "R105 RC101"),
]


def record(file: str, *algorithms: str) -> int:
    results = {}
    for number, case in enumerate(CASES):
        if algorithms and case.algorithm not in algorithms:
            continue
        instances = load_dataset(case.dataset, only=case.instances.split(), customers=case.customers)
        for seed in case.seeds:
            options = {"settings": case.settings, "seed": seed, "time_limit": TIME_LIMIT, "workers": 1}
            for task in run_algorithm(case.algorithm, instances, case.rules, **options):
                results[f"{case.algorithm} case {number} {task.instance} seed {seed}"] = _outcome(task)
    Path(file).write_text(json.dumps(results, indent=1))
    return 0


def compare(file_before: str, file_after: str) -> int:
    before = json.loads(Path(file_before).read_text())
    after = json.loads(Path(file_after).read_text())
    shared = [name for name in before if name in after]

    differences = Counter()
    seconds_before = Counter()
    seconds_after = Counter()
    for name in shared:
        algorithm = name.split()[0]
        seconds_before[algorithm] += before[name]["cpu_seconds"]
        seconds_after[algorithm] += after[name]["cpu_seconds"]
        for part in ("answer", "routes", "search"):
            if before[name][part] != after[name][part]:
                differences[part] += 1
                details = "" if part == "routes" else f": {before[name][part]}, now {after[name][part]}"
                print(f"{name} differs in its {part}{details}")

    for algorithm, seconds in seconds_before.items():
        print(f"{algorithm}: {seconds:.2f} s of CPU time, now {seconds_after[algorithm]:.2f} s")
    print(f"{len(shared)} tasks; differences: {dict(differences) or 'none'}")
    return 1 if differences["answer"] else 0


def _outcome(task: Record) -> dict[str, Any]:
    """The answer must stay the same. The routes and the search's counts show whether the way to it has too."""
    score = task.score and [task.score.served, task.score.vehicles, _rounded(task.score.distance)]
    bounds = [task.bounds.served, task.bounds.vehicles, _rounded(task.bounds.distance)]
    return {
        "answer": [task.status, score, bounds, _rounded(task.metrics.get("value"))],
        "routes": [route.visits for route in task.routes],
        "search": {name: task.metrics[name] for name in SEARCH_COUNTS if name in task.metrics},
        "cpu_seconds": task.cpu_seconds or 0.0,
    }


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 5)


if __name__ == "__main__":
    commands = {"record": record, "compare": compare}
    if len(sys.argv) < 3 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    sys.exit(commands[sys.argv[1]](*sys.argv[2:]))
