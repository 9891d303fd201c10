"""The time-indexed methods with their default settings, and our cuts beside the paper's flow variables.

python -m benchmarks.time_indexed [PART ...]
"""

import time

from bench_core import Problem, Rules, load_dataset, run_algorithm
from bench_plugins.time_indexed.grid import Grid, on_grid
from benchmarks.common import run_parts
from tests.time_indexed.reference import optimum

PAPER = {"grid": "paper", "step": 10}


def defaults() -> None:
    instances = load_dataset("solomon25", only="R1*")
    for name in ("vtlp", "slp", "vtip", "slp_rounding"):
        records = run_algorithm(name, instances, workers=1)
        total = sum(record.score.vehicles if record.score else record.bounds.vehicles for record in records)
        print(f"{name} on R1-25: {total} in {sum(record.seconds for record in records):.1f} s", flush=True)


def flows() -> None:
    for name, instance in load_dataset("solomon25", only=["R105", "R109", "C105", "RC101", "RC106"]).items():
        problem, start = Problem(instance, Rules(capacitated=False)), time.perf_counter()
        theirs = optimum(on_grid(problem, Grid("paper", 10, 1)), "slp", seconds=20)
        seconds = time.perf_counter() - start
        (record,) = run_algorithm("slp", instance, problem.rules, settings=PAPER)
        print(
            f"{name}-25: flows {theirs} in {seconds:.1f} s; cuts {record.metrics['value']} in {record.seconds:.2f} s",
            flush=True,
        )


if __name__ == "__main__":
    run_parts(defaults, flows)
