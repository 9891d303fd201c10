"""`new-plugin NAME` writes an installable package with a working algorithm and its test."""

import builtins
import importlib.util
import keyword
import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from string import Template
from typing import NamedTuple

import bench_core
from bench_core.errors import UsageError
from bench_core.paths import packaged
from bench_core.plugin.registry import registry
from bench_core.report.text import make_console, printable, say

_TEMPLATES = Path(__file__).with_name("template")

# Each file of the new package, with its template. A file without one is empty.
_FILES = {
    "pyproject.toml": "pyproject.toml.in",
    "README.md": "README.md.in",
    "src/$module/__init__.py": "algorithm.py.in",
    "src/$module/py.typed": None,
    "tests/test_$module.py": "test.py.in",
}

_HYDRA_CONSTANTS = ("true", "false", "null", "inf", "nan")  # Hydra would not read these as a name in algorithm=NAME


class _Names(NamedTuple):
    """The values of the templates' placeholders."""

    name: str  # of the algorithm and of the distribution
    module: str
    cls: str


def main(arguments: Sequence[str]) -> int:
    """Write the package into a new or empty folder, print the next steps, and return 0."""
    if len(arguments) != 1:
        raise UsageError("give one name, as in `new-plugin mine`")

    folder = Path(arguments[0])
    names = _names(folder.name)
    try:
        _write_package(folder, names)
    except OSError as error:
        raise UsageError(f"cannot write {error.filename}: {error.strerror}") from None

    _print_next_steps(folder, names)
    return 0


def _names(name: str) -> _Names:
    """Return the names of the algorithm, its module and its class. Raises `UsageError` if the name will not do."""
    if not re.fullmatch(r"[A-Za-z]([A-Za-z0-9_-]*[A-Za-z0-9])?", name):
        raise UsageError(f"'{name}' cannot name a package: start with a letter, and use letters, digits and _")

    preset = packaged("conf") / "algorithm" / f"{name}.yaml"
    if name in registry().algorithms or preset.exists():
        raise UsageError(f"there is already an algorithm {name}; choose another name")

    module = name.lower().replace("-", "_")
    if _is_module_name_taken(module):
        raise UsageError(f"the name {module} is taken in Python; choose another, such as {module}_routing")

    cls = "".join(word.capitalize() for word in module.split("_"))
    if hasattr(bench_core, cls) or hasattr(builtins, cls):
        cls = f"My{cls}"
    return _Names(name, module, cls)


def _is_module_name_taken(module: str) -> bool:
    if keyword.iskeyword(module) or module in sys.stdlib_module_names or module in _HYDRA_CONSTANTS:
        return True

    spec = importlib.util.find_spec(module)
    return spec is not None and bool(spec.origin)  # a mere folder of that name has no origin


def _write_package(folder: Path, names: _Names) -> None:
    """Write each file from its template. Raises `UsageError` if the folder holds anything already."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError(f"{folder} already exists; choose another name, or move it away")

    placeholders = names._asdict()
    for target, template in _FILES.items():
        text = (_TEMPLATES / template).read_text(encoding="utf-8") if template else ""
        path = folder / Template(target).substitute(placeholders)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(Template(text).substitute(placeholders), encoding="utf-8")


def _print_next_steps(folder: Path, names: _Names) -> None:
    path = (
        str(folder) if folder.is_absolute() else f"./{folder}"
    )  # so that it reads as a folder, and not as a package's name
    commands = [
        f"pip install -e {shlex.quote(path + '[test]')}",
        f"python -m bench_core algorithm={names.name} dataset=solomon25 algorithm.some_setting=3",
        f"pytest {shlex.quote(path)}",
    ]

    console = make_console()
    say(console, f"Wrote the package {folder}. The algorithm is in {folder}/src/{names.module}/__init__.py. Next:")
    for command in commands:
        console.print(printable(f"  {command}"), soft_wrap=True)
