"""Plugins are discovered through entry points. A broken one is noted, and everything else keeps working."""

import functools
import importlib.metadata
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import pluggy

from bench_core.errors import UsageError, describe, unknown
from bench_core.formats.further import FurtherData
from bench_core.formats.reading import Format, read_with
from bench_core.formats.table.stops import Table
from bench_core.formats.vrplib import Vrplib
from bench_core.model.definition import ProblemDefinition
from bench_core.model.instance import Instance
from bench_core.paths import packaged
from bench_core.plugin import hooks
from bench_core.plugin.flaws import find_flaw
from bench_core.plugin.hooks import Algorithm, Dataset

DISTRIBUTION = "vrptw-bench"


class Registry:
    """The registry holds the installed algorithms, datasets, formats and problems, each by its name.

    `failures` has a sentence on each plugin or class that had to be left out.
    """

    def __init__(self, entry_points: Iterable[importlib.metadata.EntryPoint]) -> None:
        self.algorithms: dict[str, type[Algorithm]] = {}
        self.datasets: dict[str, type[Dataset]] = {}
        self.formats: dict[str, type[Format]] = {}
        self.problems: dict[str, type[ProblemDefinition]] = {}
        self.packages: dict[type, tuple[str, str]] = {}  # for each class, its package's name and version
        self.failures: list[str] = []
        # Ours come first, so that no other package can take their names.
        for point in sorted(entry_points, key=lambda p: (_package(p)[0] != DISTRIBUTION, _package(p), p.name)):
            try:
                self._load(point)
            except (Exception, SystemExit) as error:
                self.failures.append(f"package {_package(point)[0]}: {point.value} failed with {describe(error)}")

    def algorithm(self, name: str) -> type[Algorithm]:
        """Return the algorithm class of that name. Raises `UsageError` if there is none."""
        if name not in self.algorithms:
            raise unknown("algorithm", name, self.algorithms)
        return self.algorithms[name]

    def dataset(self, name: str) -> type[Dataset]:
        """Return the dataset class of that name. Raises `UsageError` if there is none."""
        if name not in self.datasets:
            raise unknown("dataset", name, self.datasets)
        return self.datasets[name]

    def problem(self, name: str) -> type[ProblemDefinition]:
        """Return the problem class of that name. Raises `UsageError` if there is none."""
        if name not in self.problems:
            raise unknown("problem", name, self.problems)
        return self.problems[name]

    def _load(self, point: importlib.metadata.EntryPoint) -> None:
        # A manager of its own for each plugin, so that a failure can be laid at one package's door.
        manager = pluggy.PluginManager(hooks.GROUP)
        manager.add_hookspecs(hooks)
        manager.register(plugin := point.load())
        manager.check_pending()
        if not manager.get_hookcallers(plugin):
            raise ValueError("it has no function marked with @hookimpl")
        for kind in ("algorithm", "dataset", "format", "problem"):
            table = getattr(self, f"{kind}s")
            for classes in getattr(manager.hook, f"bench_{kind}s")():
                for cls in [classes] if isinstance(classes, type) else classes:
                    self._add(kind, table, cls, _package(point))

    def _add(self, kind: str, table: dict[str, Any], cls: Any, package: tuple[str, str]) -> None:
        flaw = find_flaw(kind, cls)
        if flaw is None and cls.name in table:
            flaw = f"the name {cls.name} is taken by the package {self.packages[table[cls.name]][0]}"
        if flaw is None and (packaged("conf") / kind / f"{cls.name}.yaml").exists():
            flaw = f"the name {cls.name} is taken by a preset of {DISTRIBUTION}"
        if flaw is None:
            table[cls.name], self.packages[cls] = cls, package
        else:
            label = getattr(cls, "__name__", type(cls).__name__)
            self.failures.append(f"package {package[0]}: the {kind} {label} is left out: {flaw}")


@functools.cache
def registry() -> Registry:
    """Return the registry of installed plugins. They are discovered on the first call."""
    found = Registry(importlib.metadata.entry_points(group=hooks.GROUP))
    if not found.formats and not found.failures:
        raise UsageError(f"{DISTRIBUTION} is not installed: run `pip install -e .` in its folder")
    return found


def read_instance(
    path: str | PathLike[str],
    *,
    capacity: float | None = None,
    matrix: str | PathLike[str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    problem: str | None = None,
) -> Instance:
    """Return the instance in a file. Its format, which may be any installed one, is told from the content.

    docs/your-instances.md describes the formats.

    Args:
        path: The file.
        capacity: What a vehicle holds, for a table of stops that does not say.
        matrix: A file of travel times. With it, `path` must be a table of stops.
        sheet: The sheet to read from a workbook, if several hold stops.
        encoding: The encoding of a file that has no byte-order mark. By default it is guessed.
        problem: The problem whose further data is to be read, such as prizes. A VRPLIB file with any other unknown
            section is refused.

    Raises:
        InputError: The file cannot be read, is in no known format, or holds a mistake.
        UsageError: There is no such problem.
    """
    found = registry()
    further = FurtherData(None if problem is None else found.problem(problem), tuple(found.problems.values()))
    table = Table(capacity, None if matrix is None else Path(matrix).expanduser(), encoding, further)
    configured: dict[type, Format] = {Table: table, Vrplib: Vrplib(further)}
    formats = [configured.get(cls) or cls() for cls in found.formats.values()]
    if matrix is not None:  # any other format has its own distances, and would pass over it in silence
        formats = [table]
    return read_with(formats, Path(path), encoding, sheet)


def _package(point: importlib.metadata.EntryPoint) -> tuple[str, str]:
    return (point.dist.name, point.dist.version) if point.dist else (point.module, "")
