"""Finding the files of a source: a folder, a zip or tar archive, or a single file. An archive is never unpacked."""

import hashlib
import os
import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from bench_core.catalog.names import natural_order
from bench_core.errors import InputError, UsageError, describe
from bench_core.formats.arrays import is_npz
from bench_core.formats.decoding import read_bytes, refuse_if_huge
from bench_core.intake.results import Harvest

_NOT_A_FILE = "not a plain file"


class SourceFile(NamedTuple):
    """A file's path within its source, and its content."""

    name: str
    data: bytes

    @property
    def suffix(self) -> str:
        """Return the extension in lower case, with its dot."""
        return PurePosixPath(self.name).suffix.lower()

    @property
    def digest(self) -> str:
        """Return a hash of the content."""
        return hashlib.sha256(self.data).hexdigest()


def files_of(source: Path, harvest: Harvest) -> list[SourceFile]:
    """Return the source's files in natural order. What is hidden or cannot be read is noted in `harvest`.

    Raises `UsageError` if there is no such source, and `InputError` if it is a damaged archive.
    """
    if not source.exists():
        raise UsageError(f"there is no file or folder '{source}'")

    if source.is_dir():
        files = list(_in_folder(source, harvest))
    elif _is_archive(source):
        files = _in_archive(source, harvest)
    else:
        return [SourceFile(source.name, read_bytes(source))]
    return sorted(files, key=lambda file: natural_order(file.name))


def _is_archive(path: Path) -> bool:
    """Return whether a file is an archive of other files. A batch of arrays and a workbook are zip files too."""
    if not path.is_file() or is_npz(path) or path.suffix.lower() == ".xlsx":
        return False
    is_named_so = path.suffix.lower() in (".zip", ".tar", ".tgz", ".txz") or ".tar." in path.name.lower()
    return is_named_so or zipfile.is_zipfile(path)


def _in_folder(folder: Path, harvest: Harvest) -> Iterator[SourceFile]:
    def name_of(path: Path | str) -> str:
        return Path(path).relative_to(folder).as_posix()

    def note_unreadable(error: OSError) -> None:
        harvest.leave([name_of(error.filename)], f"cannot be read ({error.strerror})")

    seen = set()  # links may lead to a folder twice, or in a circle
    for parent, subfolders, names in os.walk(folder, onerror=note_unreadable, followlinks=True):
        if Path(parent).resolve() in seen:
            harvest.leave([name_of(parent)], "a link to a folder that has been read")
            subfolders.clear()
            continue
        seen.add(Path(parent).resolve())

        harvest.leave([name_of(Path(parent, name)) for name in (*subfolders, *names) if _is_hidden(name)], "hidden")
        subfolders[:] = sorted(name for name in subfolders if not _is_hidden(name))
        for path in (Path(parent, name) for name in names if not _is_hidden(name)):
            if not path.is_file():
                harvest.leave([name_of(path)], _NOT_A_FILE)
                continue
            try:
                yield SourceFile(name_of(path), read_bytes(path))
            except InputError as error:
                harvest.leave([name_of(path)], error.cause)


def _in_archive(path: Path, harvest: Harvest) -> list[SourceFile]:
    is_zip = path.suffix.lower() == ".zip" or zipfile.is_zipfile(path)
    members = _in_zip(path) if is_zip else _in_tar(path, harvest)
    try:
        files = list(members)
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in a dozen ways
        raise InputError(path, None, f"this archive is damaged, cut off or locked ({describe(error)})") from None

    harvest.leave([file.name for file in files if _is_hidden(file.name)], "hidden")
    return [file for file in files if not _is_hidden(file.name)]


def _in_zip(path: Path) -> Iterator[SourceFile]:
    with zipfile.ZipFile(path) as archive:
        refuse_if_huge(sum(member.file_size for member in archive.infolist()), path)
        for member in archive.infolist():
            if not member.is_dir():
                yield SourceFile(member.filename.replace("\\", "/"), archive.read(member))


def _in_tar(path: Path, harvest: Harvest) -> Iterator[SourceFile]:
    total_size = 0
    with tarfile.open(path) as archive:
        for member in archive:
            total_size += member.size
            refuse_if_huge(total_size, path)

            name = member.name.removeprefix("./")
            file = archive.extractfile(member) if member.isfile() or member.islnk() else None
            if file is not None:
                yield SourceFile(name, file.read())
            elif not member.isdir():
                harvest.leave([name], _NOT_A_FILE)


def _is_hidden(name: str) -> bool:
    """Return whether a path has a hidden part, or lies in the folder that macOS adds to an archive."""
    return any(part == "__MACOSX" or (part.startswith(".") and part != "..") for part in PurePosixPath(name).parts)
