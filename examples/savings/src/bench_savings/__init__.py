"""The module that the entry point names. Each hook returns a list of classes."""

from bench_core import Algorithm, Dataset, Format, hookimpl
from bench_savings.algorithm import Savings
from bench_savings.dataset import Rings
from bench_savings.format import JsonStops


@hookimpl
def bench_algorithms() -> list[type[Algorithm]]:
    return [Savings]


@hookimpl
def bench_datasets() -> list[type[Dataset]]:
    return [Rings]


@hookimpl
def bench_formats() -> list[type[Format]]:
    return [JsonStops]
