"""A benchmark file is looked for in `BENCH_DATA` and in the cache, and is downloaded if it is in neither."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

from bench_core.errors import BenchError, InputError
from bench_core.paths import cache_folder
from bench_core.plugin.hooks import Download


def locate(download: Download) -> Path | None:
    """Return the file's local copy, checked by its hash, or None if it has yet to be fetched.

    A wrong file in `BENCH_DATA` raises `InputError`. A wrong one in the cache counts as missing.
    """
    supplied = _in_data_folder(download)
    if supplied is not None:
        if not _is_intact(supplied, download):
            advice = f"replace it from {download.url}, or read it with dataset=files"
            raise InputError(supplied, None, f"this is not the published file (its SHA-256 differs); {advice}")
        return supplied

    cached = _cached(download)
    if cached.is_file() and _is_intact(cached, download):
        return cached
    return None


def fetch(downloads: Iterable[Download], advance: Callable[[], None]) -> dict[Download, BenchError]:
    """Download the files into the cache, calling `advance` after each. Return the error of each one that failed."""
    # pooch takes a fifth of a second to import, and most runs download nothing.
    from bench_core.catalog.transfer import Server

    servers: dict[str, Server] = defaultdict(Server)
    failures: dict[Download, BenchError] = {}
    for download in downloads:
        url = _url(download)
        target = _cached(download)
        server = servers[urlsplit(url).netloc]
        cause = server.get(url, download.sha256, target)
        if cause:
            failures[download] = BenchError(
                f"{target.name} could not be downloaded ({cause}). Get it from {url} "
                f"and put it in {target.parent}, or in a folder that BENCH_DATA names"
            )
        advance()
    return failures


def _in_data_folder(download: Download) -> Path | None:
    """Return the file in the folder that `BENCH_DATA` names, under its whole path or at the top; else None."""
    folder = os.environ.get("BENCH_DATA")
    if not folder:
        return None

    root = Path(folder).expanduser()
    for path in (root / download.path, root / PurePosixPath(download.path).name):
        if path.is_file():
            return path
    return None


def _url(download: Download) -> str:
    mirror = os.environ.get("BENCH_MIRROR")
    return f"{mirror.rstrip('/')}/{download.path}" if mirror else download.url


def _cached(download: Download) -> Path:
    return cache_folder() / "instances" / download.path


def _is_intact(path: Path, download: Download) -> bool:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() == download.sha256
    except OSError as error:
        raise InputError(path, None, f"cannot be read ({error.strerror})") from None
