"""`list` shows what is installed."""

import inspect
import textwrap
from collections.abc import Mapping, Sequence

from rich.console import Console

from bench_core.analysis.variants import setting_text
from bench_core.catalog.selection import Filter
from bench_core.cli.progress import TerminalProgress
from bench_core.errors import UsageError
from bench_core.model.definition import ProblemDefinition
from bench_core.model.rules import COMMON_SETTINGS, Rules
from bench_core.paths import packaged
from bench_core.plugin import settings
from bench_core.plugin.registry import registry
from bench_core.report.text import make_console, printable, say
from bench_core.runner.options import Options


def main(arguments: Sequence[str]) -> int:
    """Print the algorithms, presets, studies, problems, datasets and formats with their settings, and return 0."""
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
    for name, problem in found.problems.items():
        _entry(console, name, _about_problem(problem))
        _settings(console, problem, "problem.")
    common = {name: settings.defaults(Rules)[name] for name in COMMON_SETTINGS}
    _entry(console, "any problem", _as_typed(common, "problem."))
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
    """Return the first paragraph of a class's own docstring, or nothing if it has none."""
    text = inspect.cleandoc(vars(cls).get("__doc__") or "").partition("\n\n")[0]
    return "" if text.startswith(f"{cls.__name__}(") else text  # dataclasses make one up from the signature


def _settings(console: Console, cls: type, prefix: str, name: str = "") -> None:
    if given := settings.defaults(cls):
        _entry(console, name, _as_typed(given, prefix))


def _as_typed(given: Mapping[str, object], prefix: str) -> str:
    return " ".join(f"{prefix}{key}={setting_text(value)}" for key, value in given.items())


def _about_problem(cls: type[ProblemDefinition]) -> str:
    levels = [f"{'most' if level.maximise else 'least'} {level}" for level in cls.objective().levels]
    sentences = [_summary(cls), f"Compared by {', then '.join(cls.levels)}."]
    if any(level.maximise for level in cls.objective().extra_levels):
        sentences[-1] = f"Compared by {', then '.join(levels)}."
    if cls.data_names():
        sentences.append(f"It reads {', '.join(cls.data_names())}.")
    return " ".join(sentences)


def _entry(console: Console, name: str, text: str) -> None:
    wrapped = textwrap.wrap(printable(" ".join(text.split())), max(console.width - 20, 20), break_on_hyphens=False)
    for line in wrapped or [""]:
        console.print(f"  {name:17} {line}".rstrip(), soft_wrap=True)
        name = ""
