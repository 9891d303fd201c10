"""The errors that reach a user as a line or two, without a traceback."""

import difflib
from collections.abc import Iterable
from os import PathLike

_MOST_CHOICES = 24  # in a message; a dataset may have thousands of instances to choose from


class BenchError(Exception):
    """Something is wrong outside the program, and the message says what.

    It is the base class of `UsageError`, `InputError` and `Unsupported`.
    """


class UsageError(BenchError):
    """A command or a setting is wrong, or there is nothing to run."""


class InputError(BenchError):
    """A file cannot be read. The message names the file, the line where there is one, and the cause.

    Attributes:
        path: The file.
        line: The number of the line, counted from 1. It is None if no one line is at fault.
        cause: What is wrong, without the file and the line.
    """

    def __init__(self, path: str | PathLike[str], line: int | None, cause: str) -> None:
        super().__init__(path, line, cause)
        self.path = path
        self.line = line
        self.cause = cause

    def __str__(self) -> str:
        if self.line:
            return f"{self.path}, line {self.line}: {self.cause}"
        return f"{self.path}: {self.cause}"


class Unsupported(BenchError):
    """An algorithm raises this, with the reason, when it cannot honour a rule of the problem.

    The task then gets the status `unsupported`. `format_instance` raises it when a layout cannot hold a problem.
    """


def unknown(what: str, name: str, choices: Iterable[str]) -> UsageError:
    """Return the error for a name that is not among the choices. It suggests a close one, or else lists them."""
    by_lower_case = {choice.lower(): choice for choice in sorted(choices)}
    distinct = list(by_lower_case.values())

    closest = _closest(name, distinct)
    advice = _list_of_choices(distinct) if closest is None else f"Did you mean {closest}?"
    return UsageError(f"there is no {what} '{name}'. {advice}".strip())


def describe(error: BaseException) -> str:
    """Return one line for any exception: its message, with its type in front unless it is a `BenchError`."""
    text = " ".join(str(error).split())
    if isinstance(error, BenchError):
        return text
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def _closest(name: str, choices: list[str]) -> str | None:
    """Return the choice of which the name looks like a misspelling, or None. Case does not count."""
    prefix = name[: name.find(".") + 1].lower()  # "algorithm." would make any two settings look alike
    by_ending = {choice.lower().removeprefix(prefix): choice for choice in choices}
    matches = difflib.get_close_matches(name.lower().removeprefix(prefix), by_ending, n=1)
    return by_ending[matches[0]] if matches else None


def _list_of_choices(choices: list[str]) -> str:
    if not choices:
        return ""
    listed = ", ".join(choices[:_MOST_CHOICES])
    ending = ", ..." if len(choices) > _MOST_CHOICES else "."
    return f"Choose from {listed}{ending}"
