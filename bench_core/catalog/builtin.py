"""The datasets, formats and problems that ship with the framework, offered through the hooks like anyone's."""

from bench_core.catalog.benchmarks import benchmark_datasets
from bench_core.catalog.files import Files
from bench_core.catalog.problems import STANDARD_PROBLEMS
from bench_core.formats.reading import Format
from bench_core.formats.solomon import Solomon
from bench_core.formats.table.stops import Table
from bench_core.formats.vrplib import Vrplib
from bench_core.model.definition import ProblemDefinition
from bench_core.plugin.hooks import Dataset, hookimpl


@hookimpl
def bench_datasets() -> list[type[Dataset]]:
    return [*benchmark_datasets(), Files]


@hookimpl
def bench_formats() -> list[type[Format]]:
    return [Vrplib, Solomon, Table]


@hookimpl
def bench_problems() -> list[type[ProblemDefinition]]:
    return list(STANDARD_PROBLEMS.values())
