"""Discovery through entry points. A broken plugin is noted, and everything else keeps working."""

import dataclasses
import functools
import importlib.metadata
import inspect
import re
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import pluggy

from bench_core.errors import UsageError, describe, unknown
from bench_core.formats.reading import Format, read_with
from bench_core.formats.table.stops import Table
from bench_core.model.instance import Instance
from bench_core.paths import packaged
from bench_core.plugin import hooks, settings
from bench_core.plugin.hooks import Algorithm, Dataset

DISTRIBUTION = "vrptw-bench"
_METHODS = {"algorithm": ("solve",), "dataset": ("instances",), "format": ("recognises", "read")}


class Registry:
    """The algorithms, datasets and formats that are installed."""

    def __init__(self, entry_points: Iterable[importlib.metadata.EntryPoint]) -> None:
        self.algorithms: dict[str, type[Algorithm]] = {}
        self.datasets: dict[str, type[Dataset]] = {}
        self.formats: dict[str, type[Format]] = {}
        self.packages: dict[type, tuple[str, str]] = {}  # for each class, its package's name and version
        self.failures: list[str] = []
        # Ours come first, so that no other package can take their names.
        for point in sorted(entry_points, key=lambda p: (_package(p)[0] != DISTRIBUTION, _package(p), p.name)):
            try:
                self._load(point)
            except (Exception, SystemExit) as error:
                self.failures.append(f"package {_package(point)[0]}: {point.value} failed with {describe(error)}")

    def algorithm(self, name: str) -> type[Algorithm]:
        if name not in self.algorithms:
            raise unknown("algorithm", name, self.algorithms)
        return self.algorithms[name]

    def dataset(self, name: str) -> type[Dataset]:
        if name not in self.datasets:
            raise unknown("dataset", name, self.datasets)
        return self.datasets[name]

    def _load(self, point: importlib.metadata.EntryPoint) -> None:
        # A manager of its own for each plugin, so that a failure can be laid at one package's door.
        manager = pluggy.PluginManager(hooks.GROUP)
        manager.add_hookspecs(hooks)
        manager.register(plugin := point.load())
        manager.check_pending()
        if not manager.get_hookcallers(plugin):
            raise ValueError("it has no function marked with @hookimpl")
        for kind, table in (("algorithm", self.algorithms), ("dataset", self.datasets), ("format", self.formats)):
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


def find_flaw(kind: str, cls: Any) -> str | None:
    """Why the class cannot serve as an algorithm, a dataset or a format; None if it can."""
    if not isinstance(cls, type):
        return "the hook must return classes, not objects"
    name = getattr(cls, "name", None)
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_-]*", name):
        return "it needs a `name` of letters, digits and underscores"
    for method in _METHODS[kind]:
        if not callable(getattr(cls, method, None)):
            return f"it has no method {method}()"
    if kind == "algorithm":
        problems = getattr(cls, "problems", None)
        if not isinstance(problems, tuple | list) or not problems or not all(isinstance(p, str) for p in problems):
            return 'it needs `problems`, a tuple of names such as ("fleet",)'
        try:
            inspect.signature(cls.solve).bind(None, None, None)  # type: ignore[attr-defined]
        except TypeError:
            return "its method must be solve(self, problem, run)"
    own = set(inspect.get_annotations(cls)) - {"name", "problems", "version"}
    if kind != "format" and own and not dataclasses.is_dataclass(cls):
        return "it has settings, so it needs @dataclass"
    try:
        settings.defaults(cls)
    except Exception as error:
        return describe(error)
    return None


@functools.cache
def registry() -> Registry:
    """Discover the installed plugins, on first use."""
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
) -> Instance:
    """Read an instance in any installed format, which is told from the content. See docs/your-instances.md."""
    table = Table(capacity, None if matrix is None else Path(matrix).expanduser(), encoding)
    formats = [table if cls is Table else cls() for cls in registry().formats.values()]
    if matrix is not None:  # any other format has its own distances, and would pass over it in silence
        formats = [table]
    return read_with(formats, Path(path), encoding, sheet)


def _package(point: importlib.metadata.EntryPoint) -> tuple[str, str]:
    return (point.dist.name, point.dist.version) if point.dist else (point.module, "")
