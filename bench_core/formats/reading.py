"""Reading an instance in whichever format recognises the file's content."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from bench_core.errors import InputError, describe
from bench_core.formats.text import lines, read_text
from bench_core.model.instance import Instance


class Format(Protocol):
    """A layout of instance files. The text is decoded and has plain line ends."""

    @property
    def name(self) -> str: ...

    def recognises(self, text: str) -> bool: ...

    def read(self, text: str, path: Path) -> Instance: ...


def read_with(formats: Sequence[Format], path: Path) -> Instance:
    """Read the file with the first format that recognises it and succeeds, else raise an `InputError`."""
    text = read_text(path)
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
    names = ", ".join(layout.name for layout in formats)
    raise failures[0] if failures else first.error(f"this is not an instance in a known format ({names})")
