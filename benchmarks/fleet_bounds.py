"""The fleet bounds against the paper's tables, and their speed: python -m benchmarks.fleet_bounds"""

import subprocess
import sys
import tempfile
import time
import timeit
from statistics import fmean

import numba

from bench_core import Problem, Rules, load_dataset
from bench_core.catalog.names import instance_class
from bench_core.catalog.published import published_table
from bench_plugins.engines.bounds.activities import activities_of
from bench_plugins.engines.bounds.network import network_of
from bench_plugins.engines.bounds.scan import fullest_intervals
from benchmarks.common import command, numbers, run_parts
from tests.fleet_bounds.reference import algorithm_1

DATASETS = [*(f"solomon{n}" for n in (25, 50, 100)), *(f"homberger{n}" for n in (200, 400, 600, 800, 1000))]


def main_command() -> None:
    with tempfile.TemporaryDirectory() as cache:
        for state in ("first time", "compiled"):
            _, seconds = command("algorithm=er_bppc", "dataset=solomon100", BENCH_CACHE=cache)
            print(f"main command, {state}: {seconds:.1f} s")
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "bench_core", "--help"], capture_output=True, check=True)
    print(f"--help: {time.perf_counter() - start:.2f} s")


def scan() -> None:
    cubic = numba.njit(error_model="numpy")(algorithm_1)
    for name, instance in load_dataset("homberger1000", only="*_10_1").items():
        activities = activities_of(network_of(Problem(instance, Rules())), 20, "successors")
        slow, fast = (
            min(timeit.repeat(call, number=1, repeat=2))
            for call in (lambda a=activities: cubic(*a, 1e-3), lambda a=activities: fullest_intervals(a, 1e-3))
        )
        print(f"scan on {name}: Algorithm 1 {slow:.2f} s, ours {fast:.3f} s, {slow / fast:.0f} times as fast")


def tables() -> None:
    for column in ("clique", "capacity", "bp", "er", "er_bpp", "er_bppc"):
        rows, seconds = command("-m", f"algorithm={column}", f"dataset={','.join(DATASETS)}")
        above, below = [], []
        for paper in published_table("afifi2014_tables1_2"):
            key = (paper["class"], paper["customers"])
            own = [row for row in rows if (instance_class(row["instance"]), row["customers"]) == key]
            ours, theirs = fmean(numbers(own, "vehicles_bound")), float(paper[column])
            if abs(ours - theirs) > 0.0051:
                (above if ours > theirs else below).append(f"{'-'.join(key)} {ours:.3f} ({theirs})")
        excess = [int(row["vehicles_bound"]) - int(row["best_vehicles"]) for row in rows]
        print(
            f"{column}: {len(rows)} instances in {seconds:.0f} s, slowest {max(numbers(rows, 'seconds')):.1f} s, "
            f"peak {max(numbers(rows, 'peak_mb')):.0f} MiB; {excess.count(0)} proven, "
            f"{sum(value > 0 for value in excess)} above the best known\n"
            f"  {len(above)} class means above the paper's: {above}\n  {len(below)} below: {below}",
            flush=True,
        )


if __name__ == "__main__":
    run_parts(main_command, scan, tables)
