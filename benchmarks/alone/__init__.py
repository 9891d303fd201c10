"""Each peer through its own interface, with no code of the bench: python -m benchmarks.alone.PEER ARGUMENTS

Each takes a file, a recipe, a distance convention and seconds. The clock starts once the file is read.
"""

import json
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import vrplib

SEED = 1  # the bench's default

# PyVRP's `dimacs` and `round`. Its `exact` rounds to the nearest, which can make a route late; this one rounds up.
ROUNDINGS: dict[str, Callable[[Any], Any]] = {
    "trunc1": lambda values: np.floor(10 * np.asarray(values)).astype(np.int64),
    "round0": lambda values: np.rint(values).astype(np.int64),
    "exact": lambda values: np.ceil(1000 * np.asarray(values)).astype(np.int64),
}


def read_file(path: str) -> dict[str, Any]:
    """Return what the package vrplib reads."""
    return dict(vrplib.read_instance(path, instance_format="solomon" if path.endswith(".txt") else "vrplib"))


def main(solve: Callable[[str, str, str, float], dict[str, Any]]) -> None:
    """Solve what the command line names, and print the answer as JSON on a line that starts with ANSWER."""
    path, recipe, distances, seconds = sys.argv[1:]
    answer = solve(path, recipe, distances, float(seconds))
    print("\nANSWER", json.dumps(answer), flush=True)
