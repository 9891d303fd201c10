"""`list`: what is installed."""

import inspect
import textwrap
from collections.abc import Sequence

from rich.console import Console

from bench_core.catalog.selection import Filter
from bench_core.cli.progress import TerminalProgress
from bench_core.errors import UsageError
from bench_core.model.objective import LEVELS
from bench_core.model.problem import Rules
from bench_core.paths import packaged
from bench_core.plugin import settings
from bench_core.plugin.registry import registry
from bench_core.report.text import make_console, printable, say
from bench_core.report.variants import setting_text
from bench_core.runner.options import Options


def main(arguments: Sequence[str]) -> int:
    if arguments:
        raise UsageError("`list` takes no arguments")
    console, found = make_console(), registry()
    say(console, "Algorithms (algorithm=NAME)", "bold")
    for name, algorithm in found.algorithms.items():
        _entry(console, name, _summary(algorithm))
        _entry(console, "", f"problems: {', '.join(inspect.getattr_static(algorithm, 'problems'))}")
        _settings(console, algorithm, "algorithm.")
    for group, title in (("algorithm", "Presets (algorithm=NAME)"), ("experiment", "Studies (+experiment=NAME)")):
        if files := sorted((packaged("conf") / group).glob("*.yaml")):
            console.print()
            say(console, title, "bold")
            for file in files:
                comments = [line for line in file.read_text(encoding="utf-8").splitlines() if line.startswith("# ")]
                _entry(console, file.stem, next((line[2:] for line in comments if "@package" not in line), ""))
    console.print()
    say(console, "Problems (problem=NAME)", "bold")
    for name, levels in LEVELS.items():
        _entry(console, name, f"Compared by {', then '.join(levels)}.")
    _settings(console, Rules, "problem.", "any problem")
    console.print()
    say(console, "Datasets (dataset=NAME)", "bold")
    for name, dataset in found.datasets.items():
        _entry(console, name, _summary(dataset))
        _settings(console, dataset, "dataset.")
    _settings(console, Filter, "dataset.", "any dataset")
    console.print()
    say(console, "Other", "bold")
    _settings(console, Options, "", "any run")
    _entry(console, "file formats", ", ".join(found.formats))
    for failure in found.failures:
        TerminalProgress().warn(failure)
    return 0


def _summary(cls: type) -> str:
    text = inspect.cleandoc(vars(cls).get("__doc__") or "").partition("\n\n")[0]
    return "" if text.startswith(f"{cls.__name__}(") else text  # dataclasses make one up from the signature


def _settings(console: Console, cls: type, prefix: str, name: str = "") -> None:
    if given := settings.defaults(cls):
        _entry(console, name, " ".join(f"{prefix}{key}={setting_text(value)}" for key, value in given.items()))


def _entry(console: Console, name: str, text: str) -> None:
    wrapped = textwrap.wrap(printable(" ".join(text.split())), max(console.width - 20, 20), break_on_hyphens=False)
    for line in wrapped or [""]:
        console.print(f"  {name:17} {line}".rstrip(), soft_wrap=True)
        name = ""
