"""Against the paper: python -m benchmarks.time_indexed [PART ...]"""

import time
from decimal import Decimal

from bench_core import Problem, Record, Rules, load_dataset, run_algorithm
from bench_core.catalog.published import published_table
from bench_plugins.time_indexed.grid import Grid, on_grid
from benchmarks.common import run_parts
from tests.time_indexed.reference import optimum

PAPER = {"grid": "paper", "step": 10}
TABLES = {False: "slp_tables1_3_uncapacitated", True: "slp_tables4_6_capacitated"}


def on_table(algorithm: str, capacitated: bool, limit: float) -> list[tuple[dict[str, str], Record]]:
    rows = published_table(TABLES[capacitated])
    datasets = {size: load_dataset(f"solomon{size}") for size in ("25", "50", "100")}
    instances = {f"{row['instance']}-{row['customers']}": datasets[row["customers"]][row["instance"]] for row in rows}
    rules = Rules(capacitated=capacitated)
    return list(
        zip(rows, run_algorithm(algorithm, instances, rules, settings=PAPER, time_limit=limit, workers=1), strict=True)
    )


def compare(algorithm: str, column: str, capacitated: bool, limit: float) -> None:
    """The paper cuts most values and rounds some, so either is a match."""
    results, differing, unfinished = on_table(algorithm, capacitated, limit), [], []
    for row, record in results:
        printed = Decimal(row[column])
        digit = 10.0 ** min(int(printed.as_tuple().exponent), -1)
        if (value := record.metrics.get("value")) is None:
            unfinished.append((record.instance, record.status))
        elif not -digit / 2 - 1e-6 <= value - float(printed) < digit:
            differing.append((record.instance, value, row[column]))
    done = [record for _, record in results if "value" in record.metrics]
    slowest = {size: max(round(r.seconds, 1) for r in done if r.customers == size) for size in (25, 50, 100)}
    print(
        f"{algorithm}, {TABLES[capacitated]}, {limit} s: {len(done) - len(differing)} of {len(results)} equal; "
        f"slowest by size {slowest}; peak {max(record.peak_mb for _, record in results):.0f} MiB\n"
        f"  different: {differing}\n  unfinished: {unfinished}",
        flush=True,
    )


def lps() -> None:
    compare("vtlp", "vtlp", False, 30)
    compare("slp", "slp", False, 30)
    compare("vtlp", "lp", True, 30)


def integers() -> None:
    compare("vtip", "vtip", False, 120)


def capacitated_integers() -> None:
    compare("vtip", "ip", True, 15)


def rounding() -> None:
    for capacitated in TABLES:
        results = on_table("slp_rounding", capacitated, 60)
        values = [record.metrics["value"] for _, record in results if "value" in record.metrics]
        print(
            f"rounding, {TABLES[capacitated]}: {sum(values)} vehicles on {len(values)} of {len(results)} rows "
            f"(the paper: {sum(int(row['rounding']) for row, _ in results)}); "
            f"slowest {max(record.seconds for _, record in results):.0f} s",
            flush=True,
        )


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
    run_parts(lps, rounding, defaults, flows, integers, capacitated_integers)
