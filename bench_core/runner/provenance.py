"""A record says where it came from: the algorithm's version, the libraries and the machine."""

import functools
import importlib.metadata
import platform
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from bench_core.plugin.registry import DISTRIBUTION, registry
from bench_core.runner.allowance import usable_cores

_LIBRARIES = (DISTRIBUTION, "numpy", "numba", "highspy", "pulp", "hydra-core", "pyvrp", "ortools", "VRPSolverEasy")


def algorithm_version(algorithm: object) -> str:
    """Return the algorithm's own `version`, else its package's. It is empty if there is neither."""
    _, package_version = registry().packages.get(type(algorithm), ("", ""))
    return str(getattr(algorithm, "version", package_version))


def versions(cls: type) -> dict[str, str]:
    """Return the versions of Python, of the main libraries that are installed, and of the package of this class."""
    package = registry().packages.get(cls)
    found = dict(_library_versions())
    if package:
        name, version = package
        found[name] = version
    return found


@functools.cache
def _library_versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(importlib.metadata.PackageNotFoundError):
            found[name] = importlib.metadata.version(name)
    return found


@functools.cache
def machine() -> dict[str, Any]:
    """Return this machine's host name, system, processor, usable cores and memory."""
    return {
        "host": platform.node(),
        "system": f"{platform.system()} {platform.release()}",
        "processor": _processor(),
        "cores": usable_cores(),
        "memory_gib": round(psutil.virtual_memory().total / 2**30, 1),
    }


def _processor() -> str:
    """Return the processor's model name where Linux tells it, and else its architecture."""
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.machine()
