"""An instance is read in whichever format recognises the file's content."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from bench_core.errors import InputError, describe
from bench_core.formats.text import lines
from bench_core.formats.workbook import read_sheets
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
    """Return the instance from the first format that recognises the file and reads it. Else raise `InputError`."""
    text = _chosen(read_sheets(path, encoding), formats, path, sheet)
    if (first := next(lines(text, path), None)) is None:
        raise InputError(path, 1, "the file is empty")
    failures: list[InputError] = []
    for layout in formats:
        try:
            if layout.recognises(text):
                if isinstance(instance := layout.read(text, path), Instance):
                    return instance
                raise TypeError("read() must return an Instance")
        except InputError as error:
            failures.append(error)
        except Exception as error:
            failures.append(InputError(path, None, f"the {layout.name} reader failed with {describe(error)}"))
    if failures:
        raise failures[0]
    names = ", ".join(layout.name for layout in formats)
    what = (
        "a table of stops, which dataset.matrix needs"
        if names == "table"
        else f"an instance in a known format ({names})"
    )
    raise first.error(f"this is not {what}. A table has a row of column titles, such as name, x, y, demand")


def _chosen(sheets: dict[str, str], formats: Sequence[Format], path: Path, sheet: str | None) -> str:
    """Return the text of the sheet that is asked for, or else of the only one that looks like an instance."""
    if sheet is not None and "" not in sheets:
        if sheet not in sheets:
            raise InputError(path, None, f"there is no sheet '{sheet}'; choose from {', '.join(sheets)}")
        return sheets[sheet]
    names = list(sheets)
    if len(names) > 1:
        names = [name for name in names if any(own.recognises(sheets[name]) for own in formats)] or names[:1]
    if len(names) > 1:
        raise InputError(path, None, f"the sheets {', '.join(names)} each hold stops; choose with dataset.sheet=NAME")
    return sheets[names[0]] if names else ""
