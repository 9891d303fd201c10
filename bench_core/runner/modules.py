"""Finding a module's file without importing it, and telling the user's code from libraries."""

import functools
import importlib.util
import sys
import sysconfig
from contextlib import suppress
from dataclasses import dataclass
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}


@dataclass(frozen=True)
class Module:
    """Where a module's code is on disk."""

    name: str
    file: Path | None  # None for a namespace package, and for a module that is built in or zipped
    folders: tuple[Path, ...]  # where a package's modules are

    @property
    def package(self) -> str:
        """Return the package that the module's relative imports start from."""
        if self.folders:
            return self.name
        if self.name == "__main__":
            return sys.modules["__main__"].__package__ or ""
        return self.name.rpartition(".")[0]

    @property
    def root(self) -> Path | None:
        """Return the folder that holds this top-level module, or None if it is not on disk."""
        place = self.folders[0] if self.folders else self.file
        return place.parent if place else None


def find_module(name: str) -> Module | None:
    """Return the module that this name would import, if there is one."""
    loaded = sys.modules.get(name)
    if loaded is not None:
        attributes = getattr(loaded, "__dict__", {})  # getattr() could set off a lazy import
        return _module(name, attributes.get("__file__"), list(attributes.get("__path__") or ()))

    spec = _find_spec(name)
    if spec is None:
        return None
    file = spec.origin if spec.has_location else None
    return _module(name, file, list(spec.submodule_search_locations or ()))


def is_library(top: Module) -> bool:
    """Return whether a top-level module came with Python or from an installer. An editable install is the user's."""
    if top.name in sys.stdlib_module_names:  # a user's module may have taken the name
        return top.root is None or _is_part_of_python(top.root)
    if top.root is None:
        return False

    is_in_library_folder = any(part in _LIBRARY_FOLDERS for part in top.root.parts)
    return is_in_library_folder or bool(installed_with(top))


def installed_with(top: Module) -> frozenset[str]:
    """Return the top-level names that were installed in one distribution with this one."""
    if top.root is None:
        return frozenset()

    companions: set[str] = set()
    for names in _distributions(top.root):
        if top.name in names:
            companions |= names
    return frozenset(companions)


def _is_part_of_python(folder: Path) -> bool:
    """Return whether a folder lies below one of those that hold Python's standard library."""
    pure_library = Path(sysconfig.get_path("stdlib")).parent.resolve()
    compiled_library = Path(sys.base_exec_prefix, sys.platlibdir).resolve()
    parents = folder.resolve().parents
    return pure_library in parents or compiled_library in parents


@functools.cache
def _distributions(root: Path) -> list[set[str]]:
    """Return the top-level names of each distribution that is installed in the folder."""
    distributions = []
    for record in root.glob("*.dist-info/RECORD"):
        with suppress(OSError):
            lines = record.read_text(encoding="utf-8", errors="replace").splitlines()
            entries = {line.partition("/")[0] for line in lines}
            distributions.append({entry.partition(".")[0] for entry in entries})
    return distributions


def _find_spec(name: str) -> ModuleSpec | None:
    """Return a module's spec without importing the packages above it.

    `importlib.util.find_spec` would import them, and so run the plugin's code.
    """
    package, _, last = name.rpartition(".")
    with suppress(ImportError, ValueError):
        if not package:
            return importlib.util.find_spec(name)
        parent = find_module(package)
        if parent is not None:
            return PathFinder.find_spec(last, [str(folder) for folder in parent.folders])
    return None


def _module(name: str, file: str | None, folders: list[str]) -> Module:
    """Return a module with those of its file and folders that exist on disk."""
    existing_file = Path(file) if file and Path(file).is_file() else None
    existing_folders = tuple(Path(folder) for folder in folders if Path(folder).is_dir())
    return Module(name, existing_file, existing_folders)
