"""Checking a plugin's class before it is used. A flaw is a reason to refuse the class, and says what to change."""

import dataclasses
import inspect
import re
from typing import Any

from bench_core.errors import describe
from bench_core.model.definition import ProblemDefinition
from bench_core.model.objective import STANDARD_LEVELS, Level, as_level
from bench_core.model.rules import COMMON_SETTINGS, WALK_SETTINGS, own_settings
from bench_core.plugin import settings

_REQUIRED_METHODS = {
    "algorithm": ("solve",),
    "dataset": ("instances",),
    "format": ("recognises", "read"),
    "problem": (),
}
_PLUGIN_NAME = re.compile("[A-Za-z_][A-Za-z0-9_-]*")
_PLAIN_NAME = re.compile("[a-z][a-z0-9_]*")  # for a level, and for further data

# A level's name becomes a column of results.csv, a key in the trace and a keyword of `run.bound`. These are in use.
_RESERVED_LEVEL_NAMES = {
    *("algorithm", "problem", "instance", "customers", "seed", "status", "gap_percent", "seconds", "cpu_seconds"),
    *("peak_mb", "solution", "certificate", "message", "method", "kind", "reason", "self", "dataset", "label"),
    *("time_limit", "memory_limit", "threads", "workers", "tasks", "solved", "lost", "proofs", "bound", "integral"),
    *("vehicles_bound", "distance_bound", "served_bound", "best_vehicles", "best_distance"),
}
# Further data is found in a file by its name. These are the names of what any instance may have.
_RESERVED_DATA_NAMES = {
    *("node_coord", "demand", "time_window", "service_time", "edge_weight", "depot", "display_data", "capacity"),
    *("name", "comment", "type", "dimension", "distance", "scale", "vehicles", "coordinates", "travel"),
    *("ready", "due", "service"),
}


def find_flaw(kind: str, cls: Any) -> str | None:
    """Return why the class cannot serve as an algorithm, a dataset, a format or a problem; None if it can."""
    if not isinstance(cls, type):
        return "the hook must return classes, not objects"

    name = getattr(cls, "name", None)
    if not isinstance(name, str) or not _PLUGIN_NAME.fullmatch(name):
        return "it needs a `name` of letters, digits and underscores"

    for method in _REQUIRED_METHODS[kind]:
        if not callable(getattr(cls, method, None)):
            return f"it has no method {method}()"

    if kind == "algorithm":
        return _flaw_of_algorithm(cls) or _flaw_of_settings(kind, cls)
    if kind == "problem":
        return _flaw_of_settings(kind, cls) or _flaw_of_problem(cls)
    return _flaw_of_settings(kind, cls)


def _flaw_of_algorithm(cls: Any) -> str | None:
    problems = getattr(cls, "problems", None)
    if not problems or not _is_list_of_names(problems):
        return 'it needs `problems`, a tuple of names such as ("fleet",)'

    try:
        inspect.signature(cls.solve).bind("self", "problem", "run")
    except TypeError:
        return "its method must be solve(self, problem, run)"
    return None


def _flaw_of_settings(kind: str, cls: type) -> str | None:
    """Find annotated attributes that would be ignored for lack of `@dataclass`, or a default that cannot be stored."""
    annotated = set(inspect.get_annotations(cls)) - set(settings.NOT_SETTINGS)
    if kind == "problem":
        annotated -= set(vars(ProblemDefinition))
    if kind != "format" and annotated and not dataclasses.is_dataclass(cls):
        return "it has settings, so it needs @dataclass"

    try:
        settings.defaults(cls)
    except Exception as error:
        return describe(error)
    return None


def _flaw_of_problem(cls: type) -> str | None:
    if not issubclass(cls, ProblemDefinition):
        return "it must be a subclass of ProblemDefinition"
    if cls.name == "auto":
        return "it needs another `name`, since problem=auto tells the framework to choose a problem"

    for attribute in ("levels", "node_data", "constants", "file_types"):
        if not _is_list_of_names(getattr(cls, attribute)):
            return f'`{attribute}` must be a tuple of names, such as ("one",)'

    return _flaw_of_data(cls) or _flaw_of_problem_settings(cls) or _flaw_of_levels(cls)


def _flaw_of_data(cls: type[ProblemDefinition]) -> str | None:
    names = cls.data_names()
    for name in names:
        if not _PLAIN_NAME.fullmatch(name):
            return f"the data '{name}' needs a name of lower-case letters, digits and underscores, a letter first"
        if name in _RESERVED_DATA_NAMES:
            return f"the data '{name}' needs a name of its own, since instances already use that one"
        if names.count(name) > 1:
            return f"the data '{name}' is named twice; keep it once, in `node_data` or in `constants`"
    return None


def _flaw_of_problem_settings(cls: type[ProblemDefinition]) -> str | None:
    """Find a setting whose name already has a meaning, in `Rules` or in the base class."""
    for name in own_settings(cls):
        belongs_to_rules = name in (*COMMON_SETTINGS, "settings")
        belongs_to_base_class = name in vars(ProblemDefinition) and name not in WALK_SETTINGS
        if belongs_to_rules or belongs_to_base_class:
            return f"`{name}` cannot be a setting; give it another name, or leave out its annotation"
        if name == "allow_late" and cls.allow_late:
            return "the setting `allow_late` must default to False; to always allow lateness, leave out its annotation"
    return None


def _flaw_of_levels(cls: type[ProblemDefinition]) -> str | None:
    if not cls.levels or len(set(cls.levels)) < len(cls.levels):
        return "`levels` must name at least one level, and none twice"

    for level in cls.levels:
        if level in STANDARD_LEVELS:
            if isinstance(level, Level) and level.maximise != as_level(level).maximise:
                return f"the level {level} has a fixed direction; give yours another name"
        elif not _PLAIN_NAME.fullmatch(level):
            return f"the level '{level}' needs a name of lower-case letters, digits and underscores, a letter first"
        elif level in _RESERVED_LEVEL_NAMES:
            return f"the level '{level}' needs a name of its own, since results already use that one"
        elif cls.values is ProblemDefinition.values:
            return f"it needs a method values() that computes the level {level}"
    return None


def _is_list_of_names(value: object) -> bool:
    return isinstance(value, tuple | list) and all(isinstance(item, str) for item in value)
