"""A Python file's imports are read from its text. Nothing is run, so imports inside functions count too."""

import ast
import functools
import importlib.util
import warnings
from contextlib import suppress
from dataclasses import dataclass, field

CODE_SUFFIXES = (".py", ".so", ".dylib")

_BY_NAME = ("import_module", "__import__", "run_module")
_BY_PATH = ("spec_from_file_location", "SourceFileLoader", "run_path", "exec")
_PATH_EDITS = ("sys.path.insert", "sys.path.append", "sys.path.extend", "site.addsitedir")
_CACHED_FILES = 1024  # each job of a sweep asks about the same files


@dataclass
class Imports:
    """These are the ways in which one file reaches other code. All names are absolute."""

    modules: set[str] = field(default_factory=set)  # `from a import b` gives a.b, which may be no module
    packages: set[str] = field(default_factory=set)  # any module of these may be imported
    dotted_texts: set[str] = field(default_factory=set)  # may name a module, as in `python -m a.b`
    file_texts: set[str] = field(default_factory=set)  # may name a script or a shared library
    computed_at: list[int] = field(default_factory=list)  # lines that load code which the text does not name
    edits_path_at: list[int] = field(default_factory=list)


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
    def __init__(self, module: str, package: str) -> None:
        self._package = package
        self._known = {"__name__": module, "__package__": package}
        self._aliases: dict[str, str] = {}
        self._found = Imports()

    def read(self, tree: ast.AST) -> Imports:
        calls = []
        for node in ast.walk(tree):
            match node:
                case ast.Import():
                    self._found.modules.update(alias.name for alias in node.names)
                case ast.ImportFrom():
                    self._import_from(node)
                case ast.Constant(value=str(text)):
                    self._text(text)
                case ast.Call():
                    calls.append(node)

        for call in calls:  # only now are all aliases known
            self._call(call)
        return self._found

    def _import_from(self, node: ast.ImportFrom) -> None:
        base = _absolute("." * node.level + (node.module or ""), self._package)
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

    def _text(self, text: str) -> None:
        if text.endswith(CODE_SUFFIXES):
            self._found.file_texts.add(text)
        elif "." in text and all(part.isidentifier() for part in text.split(".")):
            self._found.dotted_texts.add(text)

    def _call(self, call: ast.Call) -> None:
        match call.func:
            case ast.Name(id=name):
                function = self._aliases.get(name, name)
            case ast.Attribute(attr=function) if function != "exec":  # a method of that name is not the built-in
                pass
            case _:
                return

        if function in _BY_NAME:
            self._import_by_name(call)
        elif function in _BY_PATH:
            self._found.computed_at.append(call.lineno)
        elif function in ("insert", "append", "extend", "addsitedir") and ast.unparse(call.func) in _PATH_EDITS:
            self._found.edits_path_at.append(call.lineno)

    def _import_by_name(self, call: ast.Call) -> None:
        """Follow a call such as `import_module(f"{__name__}.{adapter}")` as far as its text tells."""
        arguments = [*call.args, *(keyword.value for keyword in call.keywords)]
        name, is_whole = self._start_of(arguments[0]) if arguments else ("", False)
        if not is_whole:
            package, dot, _ = name.rpartition(".")
            name = package if package.strip(".") else package + dot

        if name.startswith("."):
            anchor, is_known = self._start_of(arguments[1]) if len(arguments) > 1 else ("", False)
            name = _absolute(name, anchor) if is_known else ""

        if not name:
            self._found.computed_at.append(call.lineno)
        elif is_whole:
            self._found.modules.add(name)
        else:
            self._found.packages.add(name)

    def _start_of(self, node: ast.expr) -> tuple[str, bool]:
        """Return the known start of a text, and whether that is all of it."""
        match node:
            case ast.Constant(value=str(text)):
                return text, True
            case ast.Name(id=name) if name in self._known:
                return self._known[name], True
            case ast.FormattedValue(value=value):
                return self._start_of(value)
            case ast.JoinedStr(values=parts):
                return self._start_of_joined(parts)
            case ast.BinOp(left=left, op=ast.Add(), right=right):
                return self._start_of_joined([left, right])
        return "", False

    def _start_of_joined(self, parts: list[ast.expr]) -> tuple[str, bool]:
        start = ""
        for part in parts:
            text, is_whole = self._start_of(part)
            start += text
            if not is_whole:
                return start, False
        return start, True


def _absolute(name: str, package: str) -> str:
    """Return a relative name as an absolute one; empty if it leads out of the package."""
    with suppress(ImportError):
        return importlib.util.resolve_name(name, package)
    return ""
