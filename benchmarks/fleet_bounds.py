"""The speed of the fleet bounds: python -m benchmarks.fleet_bounds"""

import subprocess
import sys
import tempfile
import time
import timeit

import numba

from bench_core import Problem, Rules, load_dataset
from bench_plugins.engines.bounds.activities import activities_of
from bench_plugins.engines.bounds.network import network_of
from bench_plugins.engines.bounds.scan import fullest_intervals
from benchmarks.common import command, run_parts
from tests.fleet_bounds.reference import algorithm_1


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


if __name__ == "__main__":
    run_parts(main_command, scan)
