"""What an import costs: python -m benchmarks.importing [ARCHIVE]

It checks a tour for each of 10,000 instances in an .npz batch. An archive of runs on set X is imported too.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

INSTANCES = 10_000
CUSTOMERS = 100
STOPS_ON_A_ROUTE = 5  # so many of the largest demands still fit


def measure(source: Path, *settings: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "bench_core", "import", str(source), "--name", "theirs", "--into", folder]
        start = time.perf_counter()
        peak = 0
        process = psutil.Popen([*command, *settings], stdin=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
        print(f"{source.name}: {time.perf_counter() - start:.0f} s, peak {peak / 2**20:.0f} MiB")


def batch() -> None:
    generator = np.random.default_rng(1)
    routes = np.arange(1, CUSTOMERS + 1).reshape(-1, STOPS_ON_A_ROUTE)
    tour = np.pad(routes, ((0, 0), (0, 1))).ravel()

    with tempfile.TemporaryDirectory() as folder:
        instances = Path(folder, "vrp100.npz")
        np.savez(
            instances,
            locs=generator.random((INSTANCES, CUSTOMERS, 2), dtype=np.float32),
            depot=generator.random((INSTANCES, 2), dtype=np.float32),
            demand=generator.integers(1, 10, (INSTANCES, CUSTOMERS)).astype(np.float32),
            capacity=np.full(INSTANCES, 50, dtype=np.float32),
        )
        tours = Path(folder, "tours.npz")
        np.savez(tours, actions=np.tile(tour, (INSTANCES, 1)))
        measure(tours, "dataset=files", f"dataset.path={instances}")


if __name__ == "__main__":
    batch()
    for archive in sys.argv[1:]:
        measure(Path(archive), "dataset=cvrp_x")
