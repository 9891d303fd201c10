"""The dataset `files`: a user's own instances."""

import glob
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from bench_core.catalog.names import natural_order
from bench_core.errors import UsageError

_OTHER_SUFFIXES = {".sol", ".tour", ".md", ".log", ".pdf", ".png", ".html", ".py", ".pyc", ".zip"}
_OTHER_STEMS = {"readme", "license", "licence", "sha256sums", "thumbs", "desktop"}


@dataclass
class Files:
    """Your own instances: a file, a folder with its subfolders, or a glob."""

    name = "files"

    path: str

    def instances(self) -> list[Path]:
        given = Path(self.path).expanduser()
        if given.is_file():
            return [given]
        matches = [given] if given.is_dir() else list(map(Path, glob.glob(str(given), recursive=True)))  # noqa: PTH207
        if not matches or not self.path:
            raise UsageError(f"dataset.path: there is no file, folder or match for '{self.path}'")
        found = {file for match in matches for file in _files(match)}
        return sorted(filter(_may_be_instance, found), key=lambda file: natural_order(str(file)))


def _files(start: Path) -> Iterator[Path]:
    if not start.is_dir():
        yield start
        return
    seen: set[Path] = set()
    for name, folders, files in os.walk(start, onerror=_refuse, followlinks=True):
        folder = Path(name)
        is_results = "records" in folders and "logs" in folders
        if is_results or folder.resolve() in seen:
            folders.clear()
            continue
        seen.add(folder.resolve())
        folders[:] = sorted(inner for inner in folders if not inner.startswith((".", "__")))
        yield from (folder / file for file in files)


def _refuse(error: OSError) -> None:
    raise UsageError(f"dataset.path: the folder {error.filename} cannot be read ({error.strerror})")


def _may_be_instance(file: Path) -> bool:
    hidden = file.name.startswith((".", "~$"))
    special = file.exists() and not file.is_file()
    return not (hidden or special or file.suffix.lower() in _OTHER_SUFFIXES or file.stem.lower() in _OTHER_STEMS)
