"""Reading an instance, in whichever format recognises the file's content."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from bench_core.errors import InputError, describe
from bench_core.formats.text import lines
from bench_core.formats.workbook import TEXT_FILE, read_sheets
from bench_core.model.instance import Instance


class Format(Protocol):
    """A format reads one layout of instance files. It is a class with these members, from the hook `bench_formats`.

    It is built without arguments. The text that it gets is decoded and has plain line ends. A workbook's sheet comes as
    text with tabs between the cells.
    """

    @property
    def name(self) -> str:
        """Return the format's name, for `list` and for messages. Write it as a class attribute."""

    def recognises(self, text: str) -> bool:
        """Return whether the text looks like this format. It may be asked about files of any other format."""

    def read(self, text: str, path: Path) -> Instance:
        """Return the instance in a text that `recognises` has accepted.

        Args:
            text: The file's content.
            path: The file, for messages.

        Raises:
            InputError: The text holds a mistake. The remaining formats are then tried, before the user is told.
        """


def read_with(formats: Sequence[Format], path: Path, encoding: str | None = None, sheet: str | None = None) -> Instance:
    """Return the instance from the first format that recognises the file and reads it.

    Raises `InputError` if none does. If several recognise the file and fail, the error is that of the first.
    """
    text = _choose_sheet(read_sheets(path, encoding), formats, path, sheet)
    first_line = next(lines(text, path), None)
    if first_line is None:
        raise InputError(path, 1, "the file is empty")

    failures: list[InputError] = []
    for file_format in formats:
        try:
            if file_format.recognises(text):
                return _read_instance(file_format, text, path)
        except InputError as error:
            failures.append(error)
        except Exception as error:
            failures.append(InputError(path, None, f"the {file_format.name} reader failed with {describe(error)}"))
    if failures:
        raise failures[0]

    names = ", ".join(file_format.name for file_format in formats)
    expected = f"an instance in a known format ({names})"
    if names == "table":
        expected = "a table of stops, which dataset.matrix needs"
    raise first_line.error(f"this is not {expected}. A table has a row of column titles, such as name, x, y, demand")


def _read_instance(file_format: Format, text: str, path: Path) -> Instance:
    """Return what a format reads, after making sure that it is an instance. A plugin's format may return anything."""
    instance = file_format.read(text, path)
    if not isinstance(instance, Instance):
        raise TypeError("read() must return an Instance")
    return instance


def _choose_sheet(sheets: dict[str, str], formats: Sequence[Format], path: Path, wanted: str | None) -> str:
    """Return the text of the sheet that is asked for, or else of the only one that looks like an instance."""
    if wanted is not None and TEXT_FILE not in sheets:
        if wanted not in sheets:
            raise InputError(path, None, f"there is no sheet '{wanted}'; choose from {', '.join(sheets)}")
        return sheets[wanted]

    first_text = next(iter(sheets.values()), "")
    if len(sheets) <= 1:
        return first_text

    names = [name for name, text in sheets.items() if _is_recognised(text, formats)]
    if len(names) > 1:
        raise InputError(path, None, f"the sheets {', '.join(names)} each hold stops; choose with dataset.sheet=NAME")
    return sheets[names[0]] if names else first_text


def _is_recognised(text: str, formats: Sequence[Format]) -> bool:
    return any(file_format.recognises(text) for file_format in formats)
