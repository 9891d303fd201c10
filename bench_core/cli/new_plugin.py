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

import bench_core
from bench_core.errors import UsageError
from bench_core.paths import packaged
from bench_core.plugin.registry import registry
from bench_core.report.text import make_console, printable, say

_FILES = {
    "pyproject.toml": "pyproject.toml.in",
    "README.md": "README.md.in",
    "src/$module/__init__.py": "algorithm.py.in",
    "src/$module/py.typed": None,
    "tests/test_$module.py": "test.py.in",
}


def main(arguments: Sequence[str]) -> int:
    """Write the package into a new or empty folder, print the next steps, and return 0."""
    if len(arguments) != 1:
        raise UsageError("give one name, as in `new-plugin mine`")
    folder = Path(arguments[0])
    names = _names(folder.name)
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise UsageError(f"{folder} already exists; choose another name, or move it away")
        for target, source in _FILES.items():
            text = (Path(__file__).with_name("template") / source).read_text(encoding="utf-8") if source else ""
            path = folder / Template(target).substitute(names)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(Template(text).substitute(names), encoding="utf-8")
    except OSError as error:
        raise UsageError(f"cannot write {error.filename}: {error.strerror}") from None
    console, place = make_console(), str(folder) if folder.is_absolute() else f"./{folder}"
    say(console, f"Wrote the package {folder}. The algorithm is in {folder}/src/{names['module']}/__init__.py. Next:")
    for command in (
        f"pip install -e {shlex.quote(f'{place}[test]')}",
        f"python -m bench_core algorithm={names['name']} dataset=solomon25 algorithm.some_setting=3",
        f"pytest {shlex.quote(place)}",
    ):
        console.print(printable(f"  {command}"), soft_wrap=True)
    return 0


def _names(name: str) -> dict[str, str]:
    """Return the names of the algorithm, its module and its class. Raises `UsageError` if the name will not do."""
    if not re.fullmatch(r"[A-Za-z]([A-Za-z0-9_-]*[A-Za-z0-9])?", name):
        raise UsageError(f"'{name}' cannot name a package: start with a letter, and use letters, digits and _")
    if name in registry().algorithms or (packaged("conf") / "algorithm" / f"{name}.yaml").exists():
        raise UsageError(f"there is already an algorithm {name}; choose another name")
    module = name.lower().replace("-", "_")
    is_reserved = keyword.iskeyword(module) or module in (
        *sys.stdlib_module_names,
        "true",
        "false",
        "null",
        "inf",
        "nan",
    )
    if is_reserved or getattr(importlib.util.find_spec(module), "origin", None):
        raise UsageError(f"the name {module} is taken in Python; choose another, such as {module}_routing")
    cls = "".join(word.capitalize() for word in module.split("_"))
    is_taken = hasattr(bench_core, cls) or hasattr(builtins, cls)
    return {"name": name, "module": module, "cls": f"My{cls}" if is_taken else cls}
