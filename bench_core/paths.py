"""Where the program finds its own data and keeps its caches."""

import os
import tempfile
from pathlib import Path

import platformdirs


def packaged(name: str) -> Path:
    """The folder `conf` or `instances`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    inside = package / "_data" / name
    return inside if inside.is_dir() else package.parent / name


def cache_folder() -> Path:
    """A writable folder for downloads and compiled kernels.

    It is `BENCH_CACHE`, else the user's cache folder, else a private folder among the temporary files.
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
