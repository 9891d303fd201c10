"""`list NAME` describes one algorithm, preset, problem, dataset or protocol, with each setting and its meaning."""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf
from rich.console import Console

from bench_core.catalog.selection import Filter, select
from bench_core.errors import BenchError, unknown
from bench_core.model.definition import ProblemDefinition
from bench_core.model.rules import COMMON_SETTINGS, Rules
from bench_core.paths import packaged
from bench_core.plugin import settings
from bench_core.plugin.meanings import meanings
from bench_core.plugin.registry import registry
from bench_core.report.text import count_of, printable, say
from bench_core.runner.options import TIME_RULE_SETTINGS, Options
from bench_core.runner.protocols import PROTOCOLS, Protocol

_INDENT = " " * 6  # of a setting's meaning
_FIRST_SECTION = re.compile(r"^(?:Attributes|Args|Raises):$", re.MULTILINE)


def describe(console: Console, name: str) -> None:
    """Print all that goes by this name, typed as `x` or as `protocol=x`. Raises `UsageError` if none does."""
    everything = dict(_everything())
    matches = [typed for typed in everything if name in (typed, typed.partition("=")[2])]
    if not matches:
        names = [typed.partition("=")[2] for typed in everything]
        raise unknown("algorithm, problem, dataset or protocol", name, names)

    for index, typed in enumerate(matches):
        if index:
            console.print()
        say(console, typed, "bold")
        everything[typed](console)


def summary_of(cls: type) -> str:
    """Return the first paragraph of a class's own docstring, or nothing if it has none."""
    return next(iter(_paragraphs_of(cls)), "")


def objective_of(cls: type[ProblemDefinition]) -> str:
    """Return sentences on a problem's objective, and on the further data that it reads."""
    objective = cls.objective()
    levels: list[str] = list(cls.levels)
    if any(level.maximise for level in objective.extra_levels):  # a reader cannot guess which way such a level goes
        levels = [f"most {level}" if level.maximise else f"least {level}" for level in objective.levels]

    sentences = [f"Compared by {', then '.join(levels)}."]
    if cls.data_names():
        sentences.append(f"It reads {', '.join(cls.data_names())}.")
    return " ".join(sentences)


def yaml_files(group: str) -> list[Path]:
    """Return the files in one folder of conf/."""
    return sorted((packaged("conf") / group).glob("*.yaml"))


def first_comment(file: Path) -> str:
    """Return the first comment line of a YAML file that is no directive to Hydra, or nothing if there is none."""
    for line in file.read_text(encoding="utf-8").splitlines():
        if line.startswith("# ") and "@package" not in line:
            return line.removeprefix("# ")
    return ""


def _everything() -> Iterator[tuple[str, Callable[[Console], None]]]:
    """Yield each choice as it is typed, with the function that describes it."""
    installed = registry()
    for name, algorithm in installed.algorithms.items():
        yield f"algorithm={name}", partial(_describe_algorithm, algorithm, {})
    for file in yaml_files("algorithm"):
        yield f"algorithm={file.stem}", partial(_describe_preset, file)
    for name, problem in installed.problems.items():
        yield f"problem={name}", partial(_describe_problem, problem)
    for name, dataset in installed.datasets.items():
        yield f"dataset={name}", partial(_describe_dataset, dataset)
    for name, protocol in PROTOCOLS.items():
        yield f"protocol={name}", partial(_describe_protocol, protocol)
    for file in yaml_files("experiment"):
        yield f"+experiment={file.stem}", partial(_describe_study, file)


def _describe_algorithm(cls: type, chosen: Mapping[str, Any], console: Console) -> None:
    _print_docstring(console, cls)
    say(console, f"Problems: {', '.join(inspect.getattr_static(cls, 'problems'))}.")
    _print_settings(console, cls, "algorithm.", settings.defaults(cls) | dict(chosen))


def _describe_preset(file: Path, console: Console) -> None:
    chosen: Any = OmegaConf.to_container(OmegaConf.load(file))
    base, *_ = chosen.pop("defaults")
    say(console, first_comment(file))
    say(console, f"It is {base} with the settings below.")
    _describe_algorithm(registry().algorithm(base), chosen, console)


def _describe_problem(cls: type[ProblemDefinition], console: Console) -> None:
    _print_docstring(console, cls)
    say(console, objective_of(cls))

    of_rules = settings.defaults(Rules)
    _print_settings(console, cls, "problem.", settings.defaults(cls), fallback=meanings(Rules))
    _print_settings(console, Rules, "problem.", {name: of_rules[name] for name in COMMON_SETTINGS})


def _describe_dataset(cls: type, console: Console) -> None:
    _print_docstring(console, cls)
    if names := _instance_names(cls):
        say(console, f"It has {count_of(len(names), 'instance')}, from {names[0]} to {names[-1]}.")
    _print_settings(console, cls, "dataset.", settings.defaults(cls))
    _print_settings(console, Filter, "dataset.", settings.defaults(Filter))


def _instance_names(cls: type) -> list[str]:
    """Return the names of a dataset's instances under its default settings, or none if it needs a setting."""
    try:
        return [entry.name for entry in select(settings.configure(cls, {}), Filter()).entries]
    except BenchError:
        return []


def _describe_protocol(protocol: Protocol, console: Console) -> None:
    say(console, protocol.summary)
    say(
        console, f"Seeds: {', '.join(map(str, protocol.seeds))}. A seed or a time_limit that you give replaces its own."
    )
    if protocol.reference_mark is not None:
        say(console, f"Its reference processor has a PassMark rating of {protocol.reference_mark:g} for one thread.")
    if protocol.problem is not None:
        say(console, f"Unless you choose others, it has problem={protocol.problem} and {protocol.distances} distances.")

    names = [name for name in TIME_RULE_SETTINGS if name != "protocol"]
    if protocol.reference_mark is None:
        names.remove("cpu_mark")
    _print_settings(console, Options, "", {name: settings.defaults(Options)[name] for name in names})


def _describe_study(file: Path, console: Console) -> None:
    for line in file.read_text(encoding="utf-8").splitlines():
        console.print(line, soft_wrap=True)


def _print_docstring(console: Console, cls: type) -> None:
    for paragraph in _paragraphs_of(cls):
        say(console, " ".join(paragraph.split()))


def _paragraphs_of(cls: type) -> list[str]:
    """Return the paragraphs of a class's own docstring, up to its first section."""
    docstring = inspect.cleandoc(vars(cls).get("__doc__") or "")
    if docstring.startswith(f"{cls.__name__}("):  # a dataclass without a docstring gets its signature as one
        return []
    prose = _FIRST_SECTION.split(docstring)[0]
    return [paragraph for paragraph in prose.split("\n\n") if paragraph.strip()]


def _print_settings(
    console: Console, cls: type, prefix: str, values: Mapping[str, Any], fallback: Mapping[str, str] | None = None
) -> None:
    """Print each setting as it would be typed, with its meaning below it."""
    known = {**(fallback or {}), **meanings(cls)}
    if values:
        console.print()

    for name, value in values.items():
        typed = f"{prefix}{name}={settings.setting_text(value)}"
        if value == settings.REQUIRED:
            typed = f"{prefix}{name}=... (needed)"
        if choices := settings.choices(cls, name):
            typed += f" (one of {', '.join(choices)})"
        console.print(f"  {printable(typed)}", soft_wrap=True)

        meaning = printable(known.get(name, ""))
        for line in textwrap.wrap(meaning, console.width, initial_indent=_INDENT, subsequent_indent=_INDENT):
            console.print(line, soft_wrap=True)
