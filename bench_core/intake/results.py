"""What the readers of an import find, before anything has been checked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bench_core.formats.solutions import SolutionFile
from bench_core.model.problem import Problem


@dataclass(frozen=True, kw_only=True)
class Result:
    """A result is one run on one instance, or one row of a paper's table.

    Attributes:
        origin: Where it stands in the source, for messages: a file, with a row or a line if it holds several.
        instance: The name of its instance in the dataset.
        seed: The seed of the run.
        digest: A hash of its content.
        read: Returns its routes, once the problem is known. It is None for numbers without routes.
        stated: The numbers that we cannot check, as in `Record.stated`.
    """

    origin: str
    instance: str
    seed: int
    digest: str
    read: Callable[[Problem], SolutionFile] | None = None
    stated: dict[str, Any] = field(default_factory=dict)


class Unused(NamedTuple):
    """A part of the source that gives no record, such as a file or a column, and why."""

    origin: str
    reason: str


@dataclass
class Harvest:
    """All that a source holds: each part is among the `results` or among the `unused`.

    `guesses` has a sentence on each choice that the names left open, so that the user can see a wrong one.
    """

    results: list[Result] = field(default_factory=list)
    unused: list[Unused] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)

    def leave(self, origins: Sequence[str], reason: str) -> None:
        """Note that these parts give no record."""
        self.unused += [Unused(origin, reason) for origin in origins]
