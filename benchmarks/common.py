"""Running the real command and reading its table."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def command(*arguments: str, **environment: str) -> tuple[list[dict[str, str]], float]:
    """The rows of results.csv and the wall seconds, for a run in a fresh folder. Any failed task is an error."""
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
            sys.exit(result.stdout + result.stderr)
        with Path(folder, "results.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file)), seconds


def numbers(rows: list[dict[str, str]], column: str) -> list[float]:
    return [float(row[column]) for row in rows]
