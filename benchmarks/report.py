"""A page on 10,000 records: python -m benchmarks.report"""

import random
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from bench_core import run_algorithm


def main() -> None:
    """Real records of Homberger 200, repeated as six variants with 28 seeds each and distances that vary."""
    originals, generator = run_algorithm("insertion", "homberger200", "fleet"), random.Random(0)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "records").mkdir()
        for number in range(10_000):
            record, (seed, variant) = originals[number % 60], divmod(number // 60, 6)
            score = replace(record.score, distance=record.score.distance * (1 + generator.random() / 10))
            settings = record.settings | {"algorithm.variant": variant}
            copy = replace(record, task=str(number), seed=seed, score=score, settings=settings)
            Path(folder, "records", f"{number}.json").write_text(copy.to_json())
        page, start = Path(folder, "report.html"), time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "bench_core", "report", folder, "--output", page], check=True, capture_output=True
        )
        print(f"10,000 records: {time.perf_counter() - start:.1f} s, {page.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
