"""The four hooks, and what their classes must look like."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import pluggy

from bench_core.formats.reading import Format
from bench_core.model.definition import ProblemDefinition
from bench_core.model.instance import Instance
from bench_core.model.numbers import Convention
from bench_core.model.problem import Problem
from bench_core.plugin.run import Run

GROUP = "bench_core"
hookimpl = pluggy.HookimplMarker(GROUP)
hookspec = pluggy.HookspecMarker(GROUP)


class Algorithm(Protocol):
    """A dataclass whose fields are its settings.

    It may also have `warm_up()`, which compiles or imports before any clock starts, and `version`.
    """

    @property
    def name(self) -> str: ...

    @property
    def problems(self) -> Sequence[str]: ...

    def solve(self, problem: Problem, run: Run) -> object: ...


@dataclass(frozen=True)
class Download:
    """A file to fetch once. `path` is its place below `BENCH_DATA`, a mirror or the cache."""

    path: str
    url: str
    sha256: str


@dataclass(frozen=True)
class Entry:
    """One instance of a dataset, and what its benchmark prescribes beyond the file."""

    name: str
    origin: Path | Download | Instance
    customers: int | None = None  # keep only the first so many
    distances: Convention | None = None  # the default under `distance`
    reading: Mapping[str, Any] = field(default_factory=dict, hash=False)  # keywords for `read_instance`


class Dataset(Protocol):
    """A dataclass whose fields are its settings. A bare path is an entry named after the file."""

    @property
    def name(self) -> str: ...

    def instances(self) -> Iterable[Entry | Path]: ...


@hookspec
def bench_algorithms() -> Iterable[type[Algorithm]]:
    """Return the package's algorithm classes."""
    return ()


@hookspec
def bench_datasets() -> Iterable[type[Dataset]]:
    """Return the package's dataset classes."""
    return ()


@hookspec
def bench_formats() -> Iterable[type[Format]]:
    """Return the package's file format classes."""
    return ()


@hookspec
def bench_problems() -> Iterable[type[ProblemDefinition]]:
    """Return the package's problem classes."""
    return ()
