"""The prize-collecting VRPTW and its benchmark. It is a whole problem on the public API alone."""

from bench_core import Dataset, ProblemDefinition, hookimpl
from bench_plugins.prize_collecting.benchmark import Pcvrptw
from bench_plugins.prize_collecting.problem import PrizeCollecting


@hookimpl
def bench_problems() -> list[type[ProblemDefinition]]:
    return [PrizeCollecting]


@hookimpl
def bench_datasets() -> list[type[Dataset]]:
    return [Pcvrptw]
