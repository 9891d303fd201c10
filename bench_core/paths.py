"""The program finds its own data and its caches through these paths."""

import os
import tempfile
from pathlib import Path

import platformdirs


def packaged(name: str) -> Path:
    """Return the folder `conf` or `instances`. A wheel has it inside the package, and a checkout beside it."""
    package = Path(__file__).resolve().parent
    inside = package / "_data" / name
    return inside if inside.is_dir() else package.parent / name


def cache_folder() -> Path:
    """Return a writable folder for downloads and compiled kernels, and create it if need be.

    It is the folder that the environment variable `BENCH_CACHE` names, or else the user's cache folder. If that cannot
    be written to, it is a folder of the user's own among the temporary files.
    """
    preferred = Path(os.environ.get("BENCH_CACHE") or platformdirs.user_cache_dir("vrptw-bench")).absolute()
    for folder in (preferred, Path(tempfile.gettempdir(), f"vrptw-bench-{os.getuid()}")):
        try:
            folder.mkdir(mode=0o755, parents=True, exist_ok=True)
        except OSError:
            continue
        # Compiled code is loaded from here, so a temporary folder that someone else made will not do.
        if os.access(folder, os.W_OK) and (folder == preferred or folder.lstat().st_uid == os.getuid()):
            return folder
    return Path(tempfile.mkdtemp(prefix="vrptw-bench-"))
