"""What the framework itself costs: python -m benchmarks.framework [overhead|iterations|scale]"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import quantiles

import psutil

from bench_core import Problem, Rules, load_dataset, run_algorithm
from benchmarks.common import run_parts

PLUGIN = """
from dataclasses import dataclass
from bench_core import Entry, Instance, hookimpl

class Alone:
    name, problems = "alone", ("fleet",)
    def solve(self, problem, run):
        run.solution([[customer] for customer in problem.customers])

@dataclass
class Points:
    name = "points"
    count: int = 1
    def instances(self):
        return (Entry(f"p{x}", Instance(coordinates=[(0, 0), (x, 1)])) for x in range(self.count))

@hookimpl
def bench_algorithms():
    return [Alone]

@hookimpl
def bench_datasets():
    return [Points]
"""


def measure(folder: str, *arguments: str) -> tuple[float, float]:
    """The seconds and the peak MiB of the command's own process, with a trivial algorithm."""
    about = Path(folder, "trivial-1.dist-info")
    about.mkdir(exist_ok=True)
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: trivial\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[bench_core]\ntrivial = trivial\n")
    Path(folder, "trivial.py").write_text(PLUGIN)
    path = os.pathsep.join([folder, *sys.path])
    command = [sys.executable, "-m", "bench_core", "algorithm=alone", *arguments, f"hydra.run.dir={folder}/out"]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | {"PYTHONPATH": path})
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    if process.returncode:
        sys.exit("the run failed")
    return time.perf_counter() - start, peak / 2**20


def overhead() -> None:
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        one, _ = measure(first, "dataset.only=C101", "workers=1")
        every, _ = measure(second, "workers=1")
    print(f"start-up {one:.2f} s; {(every - one) / 55 * 1000:.1f} ms for each further task of Solomon 100, on one core")


def iterations(seconds: float = 2, pairs: int = 30) -> None:
    import pyvrp

    from bench_plugins.peers.pyvrp_model import problem_data
    from bench_plugins.peers.scaling import whole_problem

    instance = load_dataset("solomon100", only="RC208")["RC208"]
    data, ratios = problem_data(whole_problem(Problem(instance, Rules("distance")))), []
    for seed in range(pairs):
        alone = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False).num_iterations
        (record,) = run_algorithm("pyvrp", instance, "distance", time_limit=seconds, seed=seed)
        ratios.append(100 * record.metrics["iterations"] / alone)
    low, middle, high = quantiles(ratios)
    print(
        f"PyVRP's iterations through us: a median of {middle:.1f}% of those alone; quartiles {low:.1f} and {high:.1f}"
    )


def scale() -> None:
    for count in (1000, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            (seconds, peak), (resumed, _) = (measure(folder, "dataset=points", f"dataset.count={count}") for _ in "12")
        print(f"{count} tasks: {seconds:.1f} s, peak {peak:.0f} MiB; resumed in {resumed:.1f} s")


if __name__ == "__main__":
    run_parts(overhead, iterations, scale)
