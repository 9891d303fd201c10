"""Where a record came from: the code, the libraries and the machine."""

import functools
import hashlib
import importlib.metadata
import inspect
import marshal
import platform
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from bench_core.plugin.registry import DISTRIBUTION, registry
from bench_core.runner.cores import usable_cores

_LIBRARIES = (DISTRIBUTION, "numpy", "numba", "highspy", "pulp", "hydra-core", "pyvrp", "ortools", "VRPSolverEasy")
_CODE_SUFFIXES = (".py", ".so", ".dylib")


def algorithm_version(algorithm: object) -> str:
    """The algorithm's own `version`, else its package's."""
    return str(getattr(algorithm, "version", registry().packages.get(type(algorithm), ("", ""))[1]))


def code_hash(cls: type) -> str:
    """A hash of the package or module that defines the class; of the class alone if that has no file."""
    digest = hashlib.sha256()
    top = sys.modules.get(cls.__module__.partition(".")[0])
    folders = [Path(folder) for folder in getattr(top, "__path__", ())]
    files = [file for folder in folders for file in sorted(folder.rglob("*")) if file.suffix in _CODE_SUFFIXES]
    if not files and (file := getattr(top, "__file__", None)) and Path(file).is_file():
        files = [Path(file)]
    for file in files:
        digest.update(file.read_bytes())
    if not files:
        for _, method in inspect.getmembers(cls, inspect.isfunction):
            digest.update(marshal.dumps(method.__code__.replace(co_filename=""), 2))
    return digest.hexdigest()[:16]


def versions(cls: type) -> dict[str, str]:
    package = registry().packages.get(cls)
    return {**_library_versions(), **(dict([package]) if package else {})}


@functools.cache
def _library_versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(importlib.metadata.PackageNotFoundError):
            found[name] = importlib.metadata.version(name)
    return found


@functools.cache
def machine() -> dict[str, Any]:
    processor = platform.machine()
    with suppress(OSError, StopIteration):
        described = Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines()
        processor = next(line for line in described if line.startswith("model name")).partition(":")[2].strip()
    return {
        "host": platform.node(),
        "system": f"{platform.system()} {platform.release()}",
        "processor": processor,
        "cores": usable_cores(),
        "memory_gib": round(psutil.virtual_memory().total / 2**30, 1),
    }
