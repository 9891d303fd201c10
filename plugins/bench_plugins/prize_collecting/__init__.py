"""The prize-collecting VRPTW and its benchmark: an example of a problem added through the public API alone."""

from bench_core import Dataset, ProblemDefinition, hookimpl
from bench_plugins.prize_collecting.benchmark import Pcvrptw
from bench_plugins.prize_collecting.problem import PrizeCollecting


@hookimpl
def bench_problems() -> list[type[ProblemDefinition]]:
    """Return the prize-collecting problem, which `problem=prize_collecting` selects."""
    return [PrizeCollecting]


@hookimpl
def bench_datasets() -> list[type[Dataset]]:
    """Return the problem's benchmark, which `dataset=pcvrptw` selects."""
    return [Pcvrptw]
