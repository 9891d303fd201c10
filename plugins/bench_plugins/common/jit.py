"""Compiling with numba, into a cache that cannot go stale."""

import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from bench_core import TOLERANCE, cache_folder

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function on first use, and keep the result on disk.

    numba notices an edit only in the function's own file, not in a kernel that it calls. So the cache
    folder is named by a hash of every source that the function's family can call.
    """
    return _compile(function)


def tight_kernel(function: Function) -> Function:
    """A kernel that allocates nothing. It skips reference counting, which costs more than a small call does."""
    return _compile(function, _nrt=False)


def _compile(function: Function, **options: bool) -> Function:
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_for(Path(function.__code__.co_filename).parent))
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy", **options)(function))
    finally:
        numba.config.CACHE_DIR = previous


@functools.cache
def _cache_for(family: Path) -> Path:
    digest = hashlib.sha256(repr((numba.__version__, numba.config.BOUNDSCHECK, TOLERANCE)).encode())
    for source in sorted({*family.glob("*.py"), *Path(__file__).parent.glob("*.py")}):
        digest.update(source.read_bytes())
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder() / "kernels")
    return root / f"{family.name}-{digest.hexdigest()[:16]}"
