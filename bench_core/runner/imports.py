"""A Python file's imports are read from its text. Nothing is run, so imports inside functions count too."""

import ast
import functools
import importlib.util
import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

CODE_SUFFIXES = (".py", ".so", ".dylib")

# Functions that load code by a module's name, and those that load it from a path or a text.
_BY_NAME = ("import_module", "__import__", "run_module")
_BY_PATH = ("spec_from_file_location", "SourceFileLoader", "run_path", "exec")

_PATH_EDITS = ("sys.path.insert", "sys.path.append", "sys.path.extend", "site.addsitedir")
_PATH_EDIT_NAMES = tuple(call.rpartition(".")[2] for call in _PATH_EDITS)  # a cheap test before the exact one

_CACHED_FILES = 1024  # each job of a sweep asks about the same files


@dataclass
class Imports:
    """The ways in which one file reaches other code. All names are absolute."""

    modules: set[str] = field(default_factory=set)  # `from a import b` gives a.b, which may be no module
    packages: set[str] = field(default_factory=set)  # any module of these may be imported
    dotted_texts: set[str] = field(default_factory=set)  # may name a module, as in `python -m a.b`
    file_texts: set[str] = field(default_factory=set)  # may name a script or a shared library
    computed_at: list[int] = field(default_factory=list)  # lines that load code which the text does not name
    edits_path_at: list[int] = field(default_factory=list)  # lines that change where modules are looked for


class _Prefix(NamedTuple):
    """As much of the start of a string as can be told without running the code."""

    text: str
    is_whole: bool


_UNKNOWN = _Prefix("", is_whole=False)


@functools.lru_cache(maxsize=_CACHED_FILES)
def imports_of(text: bytes, module: str, package: str) -> Imports:
    """Return what the text of a module imports. One that does not compile imports nothing."""
    try:
        with warnings.catch_warnings(action="ignore"):  # they are for whoever imports it
            tree = ast.parse(text)
    except (SyntaxError, ValueError):
        return Imports()
    return _Reader(module, package).read(tree)


class _Reader:
    """A reader collects the imports of one module from its syntax tree."""

    def __init__(self, module: str, package: str) -> None:
        self._package = package
        self._known_strings = {"__name__": module, "__package__": package}
        self._aliases: dict[str, str] = {}  # `from a import b as c` gives c: b
        self._found = Imports()

    def read(self, tree: ast.AST) -> Imports:
        calls = []
        for node in ast.walk(tree):
            match node:
                case ast.Import():
                    self._found.modules.update(alias.name for alias in node.names)
                case ast.ImportFrom():
                    self._read_import_from(node)
                case ast.Constant(value=str(text)):
                    self._read_string(text)
                case ast.Call():
                    calls.append(node)

        for call in calls:  # only now are all aliases known
            self._read_call(call)
        return self._found

    def _read_import_from(self, node: ast.ImportFrom) -> None:
        dots = "." * node.level
        base = _absolute(dots + (node.module or ""), self._package)
        if not base:
            return

        self._found.modules.add(base)
        for alias in node.names:
            if alias.name == "*":  # a package's __all__ may list modules
                self._found.packages.add(base)
            else:
                self._found.modules.add(f"{base}.{alias.name}")
            if alias.asname:
                self._aliases[alias.asname] = alias.name

    def _read_string(self, text: str) -> None:
        """Note a string that looks like the name of a file of code, or of a module."""
        if text.endswith(CODE_SUFFIXES):
            self._found.file_texts.add(text)
        elif "." in text and all(part.isidentifier() for part in text.split(".")):
            self._found.dotted_texts.add(text)

    def _read_call(self, call: ast.Call) -> None:
        """Note a call that loads code, or that edits the path."""
        match call.func:
            case ast.Name(id=name):
                function = self._aliases.get(name, name)
            case ast.Attribute(attr=function) if function != "exec":  # a method of that name is not the built-in
                pass
            case _:
                return

        if function in _BY_NAME:
            self._read_import_by_name(call)
        elif function in _BY_PATH:
            self._found.computed_at.append(call.lineno)
        elif function in _PATH_EDIT_NAMES and ast.unparse(call.func) in _PATH_EDITS:
            self._found.edits_path_at.append(call.lineno)

    def _read_import_by_name(self, call: ast.Call) -> None:
        """Follow a call such as `import_module(f"{__name__}.{adapter}")` as far as its text tells."""
        arguments = [*call.args, *(keyword.value for keyword in call.keywords)]
        prefix = self._prefix_of(arguments[0]) if arguments else _UNKNOWN
        name = prefix.text if prefix.is_whole else _enclosing_package(prefix.text)

        if name.startswith("."):  # it is relative to the package in the second argument
            anchor = self._prefix_of(arguments[1]) if len(arguments) > 1 else _UNKNOWN
            name = _absolute(name, anchor.text) if anchor.is_whole else ""

        if not name:
            self._found.computed_at.append(call.lineno)
        elif prefix.is_whole:
            self._found.modules.add(name)
        else:
            self._found.packages.add(name)

    def _prefix_of(self, node: ast.expr) -> _Prefix:
        """Return the known start of the string that an expression computes."""
        match node:
            case ast.Constant(value=str(text)):
                return _Prefix(text, is_whole=True)
            case ast.Name(id=name) if name in self._known_strings:
                return _Prefix(self._known_strings[name], is_whole=True)
            case ast.FormattedValue(value=value):
                return self._prefix_of(value)
            case ast.JoinedStr(values=parts):
                return self._prefix_of_joined(parts)
            case ast.BinOp(left=left, op=ast.Add(), right=right):
                return self._prefix_of_joined([left, right])
        return _UNKNOWN

    def _prefix_of_joined(self, parts: list[ast.expr]) -> _Prefix:
        text = ""
        for part in parts:
            prefix = self._prefix_of(part)
            text += prefix.text
            if not prefix.is_whole:
                return _Prefix(text, is_whole=False)
        return _Prefix(text, is_whole=True)


def _enclosing_package(prefix: str) -> str:
    """Return the package that holds every module whose name starts so: `a.b` for `a.b.c`, and `..` for `..c`."""
    package, dot, _ = prefix.rpartition(".")
    if package.strip("."):
        return package
    return package + dot


def _absolute(name: str, package: str) -> str:
    """Return a relative name as an absolute one. It is empty if the name leads out of the package."""
    with suppress(ImportError):
        return importlib.util.resolve_name(name, package)
    return ""
