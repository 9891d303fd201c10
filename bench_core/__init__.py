"""vrptw-bench runs vehicle-routing algorithms, checks all that they claim, and compares them with the best known.

An `Instance` under `Rules` is a `Problem`. An `Algorithm` solves it and reports to a `Run`. `check` recomputes each
solution, and the outcome is kept as a `Record`. `run_algorithm` does all of that in one call.

What is listed here is the public API. Every other module may change between releases.
"""

from bench_core.api import load_dataset, read_records, read_table, run_algorithm
from bench_core.catalog.problems import InstalledProblems
from bench_core.errors import BenchError, InputError, Unsupported, UsageError
from bench_core.formats.reading import Format
from bench_core.formats.solutions import SolutionFile, parse_solution, read_solution
from bench_core.formats.writing import format_instance
from bench_core.model.checker import Schedule, Stop, Trip, Verdict, check
from bench_core.model.definition import ProblemDefinition
from bench_core.model.instance import Instance, VehicleType
from bench_core.model.numbers import TOLERANCE, tolerance_at
from bench_core.model.objective import Level
from bench_core.model.problem import Problem
from bench_core.model.reach import unservable
from bench_core.model.rules import Rules, use_definitions
from bench_core.model.solution import Route, Score
from bench_core.model.values import BestKnown
from bench_core.paths import cache_folder
from bench_core.plugin.hooks import Algorithm, Dataset, Download, Entry, hookimpl
from bench_core.plugin.registry import read_instance
from bench_core.plugin.run import Run
from bench_core.runner.record import Record

use_definitions(InstalledProblems())

__all__ = [
    "TOLERANCE",
    "Algorithm",
    "BenchError",
    "BestKnown",
    "Dataset",
    "Download",
    "Entry",
    "Format",
    "InputError",
    "Instance",
    "Level",
    "Problem",
    "ProblemDefinition",
    "Record",
    "Route",
    "Rules",
    "Run",
    "Schedule",
    "Score",
    "SolutionFile",
    "Stop",
    "Trip",
    "Unsupported",
    "UsageError",
    "VehicleType",
    "Verdict",
    "cache_folder",
    "check",
    "format_instance",
    "hookimpl",
    "load_dataset",
    "parse_solution",
    "read_instance",
    "read_records",
    "read_solution",
    "read_table",
    "run_algorithm",
    "tolerance_at",
    "unservable",
]
