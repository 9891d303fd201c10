"""`list` shows what is installed."""

import inspect
import textwrap
from collections.abc import Mapping, Sequence

from rich.console import Console

from bench_core.catalog.selection import Filter
from bench_core.cli.describing import describe, first_comment, objective_of, summary_of, yaml_files
from bench_core.cli.progress import TerminalProgress
from bench_core.errors import UsageError
from bench_core.model.rules import COMMON_SETTINGS, Rules
from bench_core.plugin import settings
from bench_core.plugin.registry import registry
from bench_core.plugin.settings import setting_text
from bench_core.report.text import make_console, printable, say
from bench_core.runner.options import Options
from bench_core.runner.protocols import PROTOCOLS

# The columns of an entry, in characters.
_NAME_WIDTH = 17
_TEXT_START = _NAME_WIDTH + 3  # two spaces before the name, and one after
_LEAST_TEXT_WIDTH = 20


def main(arguments: Sequence[str]) -> int:
    """Print everything that is installed, or describe the one thing that is named. Return 0."""
    if len(arguments) > 1:
        raise UsageError("`list` takes at most one name, as in `list lau_tabu`")

    for failure in registry().failures:
        TerminalProgress().warn(failure)
    if arguments:
        describe(make_console(), arguments[0])
    else:
        _print_everything(make_console())
    return 0


def _print_everything(console: Console) -> None:
    _print_algorithms(console)
    _print_yaml_files(console, "algorithm", "Presets (algorithm=NAME)")
    _print_yaml_files(console, "experiment", "Studies (+experiment=NAME)")
    _print_problems(console)
    _print_datasets(console)

    _print_heading(console, "Protocols (protocol=NAME)")
    for name, protocol in PROTOCOLS.items():
        _print_entry(console, name, protocol.summary)

    _print_heading(console, "Other")
    _print_settings(console, Options, "", name="any run")
    _print_entry(console, "file formats", ", ".join(registry().formats))
    console.print()
    say(console, "For the meaning of each setting, run: python -m bench_core list NAME")


def _print_algorithms(console: Console) -> None:
    algorithms = registry().algorithms
    say(console, "Algorithms (algorithm=NAME)", "bold")
    for name, algorithm in algorithms.items():
        problems = inspect.getattr_static(algorithm, "problems")
        _print_entry(console, name, summary_of(algorithm))
        _print_entry(console, "", f"problems: {', '.join(problems)}")
        _print_settings(console, algorithm, "algorithm.")


def _print_yaml_files(console: Console, group: str, title: str) -> None:
    """Print the files in one folder of conf/, if there are any, each with its first comment."""
    files = yaml_files(group)
    if not files:
        return

    _print_heading(console, title)
    for file in files:
        _print_entry(console, file.stem, first_comment(file))


def _print_problems(console: Console) -> None:
    _print_heading(console, "Problems (problem=NAME)")
    for name, problem in registry().problems.items():
        _print_entry(console, name, f"{summary_of(problem)} {objective_of(problem)}")
        _print_settings(console, problem, "problem.")

    defaults = settings.defaults(Rules)
    common = {name: defaults[name] for name in COMMON_SETTINGS}
    _print_entry(console, "any problem", _as_typed(common, "problem."))


def _print_datasets(console: Console) -> None:
    _print_heading(console, "Datasets (dataset=NAME)")
    for name, dataset in registry().datasets.items():
        _print_entry(console, name, summary_of(dataset))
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


def _as_typed(values: Mapping[str, object], prefix: str) -> str:
    """Return settings as one would type them on the command line."""
    return " ".join(f"{prefix}{key}={setting_text(value)}" for key, value in values.items())
