"""The framework offers its own datasets, formats and problems through the hooks, as any plugin would."""

from bench_core.catalog.benchmarks import benchmark_datasets
from bench_core.catalog.files import Files
from bench_core.catalog.problems import STANDARD_PROBLEMS
from bench_core.catalog.uniform import Uniform
from bench_core.formats.reading import Format
from bench_core.formats.solomon import Solomon
from bench_core.formats.table.stops import Table
from bench_core.formats.vrplib import Vrplib
from bench_core.model.definition import ProblemDefinition
from bench_core.plugin.hooks import Dataset, hookimpl


@hookimpl
def bench_datasets() -> list[type[Dataset]]:
    """Return the standard benchmarks, random instances, and the dataset `files` for a user's own instances."""
    return [*benchmark_datasets(), Uniform, Files]


@hookimpl
def bench_formats() -> list[type[Format]]:
    """Return the readers of instance files, in the order in which they are tried."""
    return [Vrplib, Solomon, Table]


@hookimpl
def bench_problems() -> list[type[ProblemDefinition]]:
    """Return the five standard problems. When `check` has to choose among them, it prefers the earlier."""
    return list(STANDARD_PROBLEMS.values())
