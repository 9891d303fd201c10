"""Looking into plugins that are still being imported.

Module-level code such as `RULES = Rules("mine")` asks for the registry before its package has been imported to the end.
The package's hooks may not exist yet, so they cannot say which problems it has.
"""

import inspect
import sys
import traceback
from collections.abc import Iterator

from bench_core.model.definition import ProblemDefinition


def modules_being_imported() -> set[str]:
    """Return the names of the modules whose module-level code has led to this call."""
    frames = [frame for frame, _ in traceback.walk_stack(inspect.currentframe())]
    return {frame.f_globals.get("__name__", "") for frame in frames if frame.f_code.co_name == "<module>"}


def problems_defined_so_far(package: str) -> Iterator[type[ProblemDefinition]]:
    """Yield the problem classes that a top-level package has defined, in the modules that are imported so far."""
    modules = [module for name, module in list(sys.modules.items()) if top_level(name) == package]
    for module in modules:
        for value in list(getattr(module, "__dict__", {}).values()):
            is_problem = isinstance(value, type) and issubclass(value, ProblemDefinition)
            if is_problem and top_level(value.__module__) == package:
                yield value


def top_level(module: str) -> str:
    """Return the name of the top-level package that a module belongs to."""
    return module.partition(".")[0]
