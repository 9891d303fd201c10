"""These errors reach a user as a line or two, without a traceback."""

import difflib
from collections.abc import Iterable
from os import PathLike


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
        self.path, self.line, self.cause = path, line, cause

    def __str__(self) -> str:
        return f"{self.path}{f', line {self.line}' if self.line else ''}: {self.cause}"


class Unsupported(BenchError):
    """An algorithm raises this, with the reason, when it cannot honour a rule of the problem.

    The task then gets the status `unsupported`. `format_instance` raises it when a layout cannot hold a problem.
    """


def unknown(what: str, name: str, choices: Iterable[str]) -> UsageError:
    """Return the error for a name that is not among the choices. It suggests a close one, or else lists them."""
    by_lower = {choice.lower(): choice for choice in sorted(choices)}
    shared = name[: name.find(".") + 1].lower()  # "algorithm." would make any two settings look alike
    endings = {lower.removeprefix(shared): choice for lower, choice in by_lower.items()}
    if close := difflib.get_close_matches(name.lower().removeprefix(shared), endings, n=1):
        advice = f"Did you mean {endings[close[0]]}?"
    else:
        listed = list(by_lower.values())
        advice = f"Choose from {', '.join(listed[:24])}{', ...' if len(listed) > 24 else '.'}" if listed else ""
    return UsageError(f"there is no {what} '{name}'. {advice}".strip())


def describe(error: BaseException) -> str:
    """Return one line for any exception. Our own need only their message, and others get their type in front."""
    text = " ".join(str(error).split())
    if isinstance(error, BenchError):
        return text
    return f"{type(error).__name__}: {text}" if text else type(error).__name__
