"""Reading numpy's .npz and .npy files, in which learned solvers keep instances and tours. Nothing is unpickled."""

import io
import math
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from bench_core.errors import InputError, describe
from bench_core.formats.decoding import refuse_if_huge

Numbers = NDArray[Any]

_NUMBER_KINDS = "iuf"  # numpy's letters for signed, unsigned and floating-point numbers


def is_npz(path: Path) -> bool:
    """Return whether a file is named as an .npz file, or is a zip archive of arrays under another name."""
    if path.suffix.lower() == ".npz":
        return True
    if not path.is_file():  # a pipe can be read only once
        return False

    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False
    return bool(names) and all(name.endswith(".npy") for name in names)


def arrays_in(data: bytes, path: Path) -> dict[str, Numbers]:
    """Return the arrays of an .npz file by name. Raises `InputError` if it is damaged, or holds more than numbers."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        raise InputError(path, None, "this is not an .npz file, or it is cut off") from None

    with archive:
        refuse_if_huge(sum(member.file_size for member in archive.infolist()), path)
        arrays = {}
        for member in archive.infolist():
            name = member.filename.removesuffix(".npy")
            try:
                content = archive.read(member)
            except Exception as error:  # a damaged archive fails in a dozen ways
                raise InputError(path, None, f"the array '{name}' is damaged ({describe(error)})") from None
            arrays[name] = array_in(content, path, name)
    return arrays


def array_in(data: bytes, path: Path, name: str) -> Numbers:
    """Return the array of an .npy file. Raises `InputError` if it is damaged, or holds anything but numbers."""
    file = io.BytesIO(data)
    try:
        shape, dtype = _header(file)
    except Exception as error:  # the header is a Python literal, and fails in as many ways
        raise InputError(path, None, f"the array '{name}' is damaged ({describe(error)})") from None

    if dtype.hasobject:
        cause = "holds pickled objects, which are never loaded. Save plain numbers, with rows of equal length"
        raise InputError(path, None, f"the array '{name}' {cause}")
    if dtype.kind not in _NUMBER_KINDS:
        raise InputError(path, None, f"the array '{name}' must hold numbers, not {dtype.name}")
    if min(shape, default=0) < 0 or math.prod(shape) * dtype.itemsize > len(data) - file.tell():
        raise InputError(path, None, f"the array '{name}' is cut off: it is too short for its shape {shape}")

    file.seek(0)
    array: Numbers = npy.read_array(file, allow_pickle=False)
    return array


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """Return an array's shape and type, before any memory is set aside for it."""
    major_version, _ = npy.read_magic(file)
    read_header = npy.read_array_header_1_0 if major_version == 1 else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    return shape, dtype
