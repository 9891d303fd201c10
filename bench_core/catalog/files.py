"""The dataset `files` reads a user's own instances."""

import glob
import os
from collections.abc import Iterator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from bench_core.catalog.names import names_for, natural_order
from bench_core.errors import UsageError
from bench_core.plugin.hooks import Entry

_OTHER_SUFFIXES = {".sol", ".tour", ".md", ".log", ".pdf", ".png", ".html", ".py", ".pyc", ".zip"}
_OTHER_STEMS = {"readme", "license", "licence", "sha256sums", "thumbs", "desktop"}


@dataclass(kw_only=True)
class Reading:
    """These settings supply what a file may leave unsaid. They are keywords of `read_instance`."""

    capacity: float | None = None  # for a table that has none
    matrix: str | None = None  # a table of travel times
    sheet: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.capacity is not None and not self.capacity > 0:
            raise ValueError(f"dataset.capacity must be above 0, not {self.capacity:g}")
        if self.matrix is not None:
            if not (matrix := Path(self.matrix).expanduser()).is_file():
                raise ValueError(f"dataset.matrix: there is no file '{self.matrix}'")
            self.matrix = str(matrix.resolve())  # a report may be made from another folder

    def keywords(self) -> dict[str, Any]:
        """Return these settings as keywords for `read_instance`, without any that a subclass adds."""
        return {own.name: getattr(self, own.name) for own in fields(Reading)}


@dataclass
class Files(Reading):
    """Your own instances: a file, a folder with its subfolders, or a glob."""

    name = "files"

    path: str

    def instances(self) -> list[Entry]:
        """Return an entry for each file that may be an instance, in natural order.

        Unless `path` names one file, hidden files, solutions, documents and the like are passed over.
        """
        paths = self._paths()
        return [Entry(name, path, reading=self.keywords()) for name, path in zip(names_for(paths), paths, strict=True)]

    def _paths(self) -> list[Path]:
        given = Path(self.path).expanduser()
        if given.is_file():
            return [given]
        matches = [given] if given.is_dir() else list(map(Path, glob.glob(str(given), recursive=True)))  # noqa: PTH207
        if not matches or not self.path:
            raise UsageError(f"dataset.path: there is no file, folder or match for '{self.path}'")
        found = {file for match in matches for file in _files(match) if str(file.resolve()) != self.matrix}
        return sorted(filter(_may_be_instance, found), key=lambda file: natural_order(str(file)))


def _files(start: Path) -> Iterator[Path]:
    """Yield the files at or below a path, but for those in hidden folders and in the folders of runs."""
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
