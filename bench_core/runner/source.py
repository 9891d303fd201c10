"""A method's source is its own modules and all that they import, short of libraries and the framework.

An edit to any of it makes another method. An edit to a neighbouring family of methods does not.
"""

import dis
import hashlib
import inspect
import marshal
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

from bench_core.plugin.registry import registry
from bench_core.runner.imports import CODE_SUFFIXES, Imports, imports_of
from bench_core.runner.modules import Module, find_module, installed_with, is_library

_FRAMEWORK = "bench_core"
_HASH_DIGITS = 16
_MARSHAL_VERSION = 2  # the output of later versions depends on reference counts


@dataclass(frozen=True)
class Source:
    """The code that a class depends on. A change in its `hash` tells that stored records are stale."""

    hash: str
    files: tuple[Path, ...]
    blind_spots: tuple[str, ...]  # the files and lines that load code which may be missing here


def source_of(cls: type, *, with_parents: bool = True) -> Source:
    """Return the source of an algorithm's or a problem's class. The hash does not depend on where the files are.

    `with_parents` counts the `__init__` of each package above a module, with all that it imports.
    """
    search = _Search(cls, with_parents)
    search.add_class(cls)
    search.finish()

    files = tuple(sorted(search.files, key=lambda file: search.files[file]))
    digest = hashlib.sha256()
    for file in files:
        digest.update(_content(file))
    for code in search.code_without_file:
        digest.update(marshal.dumps(_without_file_name(code), _MARSHAL_VERSION))

    return Source(digest.hexdigest()[:_HASH_DIGITS], files, tuple(sorted(search.blind_spots)))


class _Search:
    """A search follows the imports of a class. Where it cannot tell which module of a package is meant, it takes all.

    Attributes:
        files: The files found, each with the parts of its path from its top-level package. They are hashed in the order
            of those parts, which is the same wherever the package is installed.
        code_without_file: The code of the functions that have no file, as in a notebook.
        blind_spots: The files and lines that load code without naming it.
    """

    def __init__(self, cls: type, with_parents: bool) -> None:
        self._with_parents = with_parents
        self.files: dict[Path, tuple[str, ...]] = {}
        self.code_without_file: list[CodeType] = []
        self.blind_spots: set[str] = set()

        self._seen: set[object] = set()
        self._unread: list[Module] = []
        self._is_top_ours = dict.fromkeys(_plugin_names(cls), True)  # by top-level name; `_is_ours` adds to it
        self._is_top_ours[_FRAMEWORK] = False

    def add_class(self, cls: type) -> None:
        """Add the modules of a class and its bases, and its methods, which may come from elsewhere."""
        for base in cls.__mro__:
            self._add_module(base.__module__)
        for _, method in inspect.getmembers(cls, inspect.isfunction):
            self._add_function(method)

    def finish(self) -> None:
        """Follow the imports of all that has been added."""
        while self._unread:
            module = self._unread.pop()
            if module.file is None:
                continue
            if module.file.suffix == ".py":
                imports = imports_of(_content(module.file), module.name, module.package)
                self._follow(module, module.file, imports)
            else:  # compiled, so its imports cannot be read
                self._add_package(module.package)

    def _follow(self, module: Module, file: Path, imports: Imports) -> None:
        """Add all that one module imports or names."""
        top = _top_level(module.name)
        for name in imports.modules:
            self._add_module(name)
        for name in imports.packages:
            self._add_package(name)
        for text in imports.dotted_texts:
            if _top_level(text) == top:
                self._add_module(text)
        for text in imports.file_texts:
            self._add_file_beside(module, file, text)

        # An edit to the path matters only if some import cannot be found without it.
        unclear_lines = list(imports.computed_at)
        if imports.edits_path_at and not all(find_module(_top_level(name)) for name in imports.modules):
            unclear_lines += imports.edits_path_at
        if unclear_lines:
            self._add_package(top)
            self.blind_spots.update(f"{file}, line {line}" for line in unclear_lines)

    def _add_module(self, name: str) -> None:
        """Add a module and the packages above it, as importing it runs them too."""
        if not name or not self._is_ours(name) or not self._is_new(name):
            return
        if self._with_parents:
            self._add_module(name.rpartition(".")[0])

        module = find_module(name)
        if module is None:
            return
        self._unread.append(module)

        parts = name.split(".")
        if module.file is not None:
            packages = parts if module.folders else parts[:-1]
            self.files[module.file] = (*packages, module.file.name)
        for folder in module.folders:
            for library in _shared_libraries(folder):
                self.files[library] = (*parts, *library.relative_to(folder).parts)

    def _add_package(self, name: str) -> None:
        """Add a package with all the code in it."""
        self._add_module(name)
        if not name or not self._is_ours(name):
            return
        package = find_module(name)
        if package is None or not self._is_new(package):
            return

        for folder in package.folders:
            for file in folder.rglob("*"):
                if file.suffix in CODE_SUFFIXES and not file.name.startswith("."):  # editors keep hidden copies
                    parts = (*name.split("."), *file.relative_to(folder).parts)
                    self.files[file] = parts
                    self._add_module(_module_name(parts))

    def _add_file_beside(self, module: Module, file: Path, text: str) -> None:
        """Add a script or a shared library that a module names, if there is one of that name."""
        named = file.parent / text
        with suppress(OSError, ValueError):  # the text is no path
            if named.is_file():
                packages = module.package.split(".") if module.package else []
                self.files.setdefault(named, (*packages, *Path(text).parts))

    def _add_function(self, function: FunctionType) -> None:
        """Add a function's module. If that has no file, add the function's code and all that the code names."""
        module_name = function.__globals__.get("__name__", "")
        if not self._is_ours(module_name) or not self._is_new(function):
            return
        if _has_file(module_name):
            self._add_module(module_name)
            return

        self.code_without_file.append(function.__code__)
        imported = ""
        for instruction in _instructions(function.__code__):
            if instruction.opname == "IMPORT_NAME":
                imported = instruction.argval
                self._add_module(imported)
            elif instruction.opname == "IMPORT_FROM":
                self._add_module(f"{imported}.{instruction.argval}")
            elif instruction.opname == "LOAD_GLOBAL":
                self._add_value(function.__globals__.get(instruction.argval))

    def _add_value(self, value: object) -> None:
        """Add the code behind a global name of a notebook."""
        attributes = getattr(value, "__dict__", {})
        value = attributes.get("__wrapped__", value)  # the function behind a decorator of numba or functools

        if isinstance(value, ModuleType):
            self._add_package(value.__name__)
        elif isinstance(value, FunctionType):
            self._add_function(value)
        elif isinstance(value, type) and self._is_ours(value.__module__) and self._is_new(value):
            self.add_class(value)

    def _is_new(self, key: object) -> bool:
        """Return whether this is the first time that the search meets the key, and note that it has."""
        is_new = key not in self._seen
        self._seen.add(key)
        return is_new

    def _is_ours(self, name: str) -> bool:
        """Return whether a module is a plugin's or the user's, and not part of a library."""
        top = _top_level(name)
        if top not in self._is_top_ours:
            module = find_module(top)
            self._is_top_ours[top] = module is not None and not is_library(module)
        return self._is_top_ours[top]


def _plugin_names(cls: type) -> set[str]:
    """Return the top-level names that count even when installed: the class's distribution, and every plugin."""
    top = _top_level(cls.__module__)
    names = {top, *(_top_level(plugin.__module__) for plugin in registry().packages)}
    module = find_module(top)
    if module is not None:
        names |= installed_with(module)
    return names - sys.stdlib_module_names


def _module_name(parts: tuple[str, ...]) -> str:
    """Return the name of the module in a file, from the parts of its path: `a.b` for a/b.py and for a/b/__init__.py."""
    *packages, file_name = parts
    stem = file_name.partition(".")[0]
    if stem == "__init__":
        return ".".join(packages)
    return ".".join([*packages, stem])


def _shared_libraries(folder: Path) -> Iterator[Path]:
    """Yield what a package may load with ctypes: the libraries in it, except those of the packages below it."""
    # A file with such a suffix is a compiled module. It counts only where it is imported.
    module_suffixes = tuple(suffix for suffix in EXTENSION_SUFFIXES if suffix != ".so")

    entries: Iterable[Path] = ()
    with suppress(OSError):
        entries = list(folder.iterdir())

    for entry in entries:
        if entry.suffix in (".so", ".dylib") and not entry.name.endswith(module_suffixes):
            yield entry
        elif entry.is_dir() and not entry.is_symlink() and not (entry / "__init__.py").exists():
            yield from _shared_libraries(entry)


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Yield the instructions of a function and of the functions inside it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _without_file_name(code: CodeType) -> CodeType:
    """Return the code without its file name, since a notebook makes up a new one each time it starts."""
    constants = tuple(_without_file_name(item) if isinstance(item, CodeType) else item for item in code.co_consts)
    return code.replace(co_filename="", co_consts=constants)


def _content(file: Path) -> bytes:
    """Return a file's bytes, or none if it cannot be read. It cannot be imported then, which the task will report."""
    try:
        return file.read_bytes()
    except OSError:
        return b""


def _has_file(name: str) -> bool:
    module = find_module(name)
    return module is not None and module.file is not None


def _top_level(name: str) -> str:
    """Return the top-level name of a module: `a` for `a.b.c`."""
    return name.partition(".")[0]
