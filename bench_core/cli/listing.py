"""`list` shows what is installed."""

import inspect
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path

from rich.console import Console

from bench_core.catalog.selection import Filter
from bench_core.cli.progress import TerminalProgress
from bench_core.errors import UsageError
from bench_core.model.definition import ProblemDefinition
from bench_core.model.rules import COMMON_SETTINGS, Rules
from bench_core.paths import packaged
from bench_core.plugin import settings
from bench_core.plugin.registry import registry
from bench_core.plugin.settings import setting_text
from bench_core.report.text import make_console, printable, say
from bench_core.runner.options import Options

# The columns of an entry, in characters.
_NAME_WIDTH = 17
_TEXT_START = _NAME_WIDTH + 3  # two spaces before the name, and one after
_LEAST_TEXT_WIDTH = 20


def main(arguments: Sequence[str]) -> int:
    """Print the algorithms, presets, studies, problems, datasets and formats with their settings, and return 0."""
    if arguments:
        raise UsageError("`list` takes no arguments")

    console = make_console()
    _print_algorithms(console)
    _print_yaml_files(console, "algorithm", "Presets (algorithm=NAME)")
    _print_yaml_files(console, "experiment", "Studies (+experiment=NAME)")
    _print_problems(console)
    _print_datasets(console)

    _print_heading(console, "Other")
    _print_settings(console, Options, "", name="any run")
    _print_entry(console, "file formats", ", ".join(registry().formats))

    for failure in registry().failures:
        TerminalProgress().warn(failure)
    return 0


def _print_algorithms(console: Console) -> None:
    algorithms = registry().algorithms
    say(console, "Algorithms (algorithm=NAME)", "bold")
    for name, algorithm in algorithms.items():
        problems = inspect.getattr_static(algorithm, "problems")
        _print_entry(console, name, _summary(algorithm))
        _print_entry(console, "", f"problems: {', '.join(problems)}")
        _print_settings(console, algorithm, "algorithm.")


def _print_yaml_files(console: Console, group: str, title: str) -> None:
    """Print the files in one folder of conf/, if there are any, each with its first comment."""
    files = sorted((packaged("conf") / group).glob("*.yaml"))
    if not files:
        return

    _print_heading(console, title)
    for file in files:
        _print_entry(console, file.stem, _first_comment(file))


def _print_problems(console: Console) -> None:
    _print_heading(console, "Problems (problem=NAME)")
    for name, problem in registry().problems.items():
        _print_entry(console, name, _about_problem(problem))
        _print_settings(console, problem, "problem.")

    defaults = settings.defaults(Rules)
    common = {name: defaults[name] for name in COMMON_SETTINGS}
    _print_entry(console, "any problem", _as_typed(common, "problem."))


def _print_datasets(console: Console) -> None:
    _print_heading(console, "Datasets (dataset=NAME)")
    for name, dataset in registry().datasets.items():
        _print_entry(console, name, _summary(dataset))
        _print_settings(console, dataset, "dataset.")
    _print_settings(console, Filter, "dataset.", name="any dataset")


def _print_heading(console: Console, title: str) -> None:
    console.print()
    say(console, title, "bold")


def _print_settings(console: Console, cls: type, prefix: str, name: str = "") -> None:
    """Print a class's settings with their defaults, if it has any."""
    defaults = settings.defaults(cls)
    if defaults:
        _print_entry(console, name, _as_typed(defaults, prefix))


def _print_entry(console: Console, name: str, text: str) -> None:
    """Print a name, and beside it a text that is wrapped to the console's width."""
    width = max(console.width - _TEXT_START, _LEAST_TEXT_WIDTH)
    one_line = printable(" ".join(text.split()))
    for line in textwrap.wrap(one_line, width, break_on_hyphens=False) or [""]:
        console.print(f"  {name:{_NAME_WIDTH}} {line}".rstrip(), soft_wrap=True)
        name = ""  # only the first line has it


def _summary(cls: type) -> str:
    """Return the first paragraph of a class's own docstring, or nothing if it has none."""
    docstring = inspect.cleandoc(vars(cls).get("__doc__") or "")
    if docstring.startswith(f"{cls.__name__}("):  # a dataclass without a docstring gets its signature as one
        return ""
    return docstring.partition("\n\n")[0]


def _first_comment(file: Path) -> str:
    """Return the first comment line of a YAML file that is no directive to Hydra, or nothing if there is none."""
    for line in file.read_text(encoding="utf-8").splitlines():
        if line.startswith("# ") and "@package" not in line:
            return line.removeprefix("# ")
    return ""


def _as_typed(values: Mapping[str, object], prefix: str) -> str:
    """Return settings as one would type them on the command line."""
    return " ".join(f"{prefix}{key}={setting_text(value)}" for key, value in values.items())


def _about_problem(cls: type[ProblemDefinition]) -> str:
    """Return a problem's summary, its objective, and the further data that it reads."""
    objective = cls.objective()
    levels: Sequence[str] = cls.levels
    if any(level.maximise for level in objective.extra_levels):  # a reader cannot guess which way such a level goes
        levels = [f"most {level}" if level.maximise else f"least {level}" for level in objective.levels]

    sentences = [_summary(cls), f"Compared by {', then '.join(levels)}."]
    if cls.data_names():
        sentences.append(f"It reads {', '.join(cls.data_names())}.")
    return " ".join(sentences)
