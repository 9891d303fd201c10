"""Running the real command and reading its table."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path


def command(*arguments: str, **environment: str) -> tuple[list[dict[str, str]], float]:
    """The rows of results.csv and the wall seconds, for a run in a fresh folder. Failed tasks are printed."""
    with tempfile.TemporaryDirectory() as folder:
        place = f"hydra.{'sweep' if '-m' in arguments else 'run'}.dir={folder}"
        start = time.perf_counter()
        result = subprocess.run(
            [sys.executable, "-m", "bench_core", *arguments, place],
            env=os.environ | environment,
            capture_output=True,
            text=True,
            check=False,
        )
        seconds = time.perf_counter() - start
        if result.returncode:
            print(result.stdout + result.stderr)
        if result.returncode > 1:
            sys.exit(result.returncode)
        with Path(folder, "results.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file)), seconds


def numbers(rows: list[dict[str, str]], column: str) -> list[float]:
    return [float(row[column]) for row in rows]


def run_parts(*parts: Callable[[], None]) -> None:
    """Run the parts that the command line names, or else all."""
    by_name = {part.__name__: part for part in parts}
    if strangers := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"there is no part {strangers.pop()}; choose from {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        by_name[name]()
        sys.stdout.flush()
