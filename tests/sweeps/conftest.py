import pytest

PLUGIN = '''
import os, random, time
from dataclasses import dataclass
from pathlib import Path
from bench_core import Entry, Instance, hookimpl

BROKEN = False

@dataclass
class Shuffle:
    """Notes each start in `starts`, and waits while the file `hold` exists and names no more customers than it has."""

    name = "shuffle"
    problems = ("fleet",)
    pause: float = 0.0
    rounds: int = 1

    def solve(self, problem, run):
        count = len(problem.customers)
        with open("starts", "a") as file:
            print(count, os.getpid(), time.time(), file=file)
        while Path("hold").exists() and count >= int(Path("hold").read_text() or 0):
            time.sleep(0.02)
        time.sleep(self.pause)
        if BROKEN and count == 3:
            raise ValueError("not three")
        generator = random.Random(run.seed)
        for _ in range(self.rounds):
            run.solution([generator.sample(problem.customers, count)])
        run.metric("ended", time.time())

@dataclass
class Rows:
    name = "rows"
    count: int = 6

    def instances(self):
        for size in range(1, self.count + 1):
            yield Entry(f"row{size}", Instance(coordinates=[(x, x * x % 7) for x in range(size + 1)]))

@hookimpl
def bench_algorithms():
    return [Shuffle]

@hookimpl
def bench_datasets():
    return [Rows]
'''


@pytest.fixture
def cli(cli):
    """The command line, with the algorithm `shuffle` and the dataset `rows`."""
    cli.install("shuffling", PLUGIN)
    cli.starts = lambda: [line.split() for line in cli.read("starts").splitlines()]
    return cli
