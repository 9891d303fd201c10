"""A problem may claim further data, such as prizes. This tells a reader what to take from a file for it."""

from collections.abc import Sequence
from dataclasses import dataclass

from bench_core.model.definition import ProblemDefinition


@dataclass(frozen=True)
class FurtherData:
    """This names the further data to read.

    `problem` is the class in force, if there is one. The `others` only help to explain a refusal.
    """

    problem: type[ProblemDefinition] | None = None
    others: Sequence[type[ProblemDefinition]] = ()

    @property
    def sections(self) -> dict[str, str]:
        """Return the name of each array by node, keyed by its VRPLIB section: `{"PRIZE_SECTION": "prize"}`."""
        return {} if self.problem is None else _sections(self.problem)

    @property
    def keys(self) -> dict[str, str]:
        """Return the name of each constant, keyed by its VRPLIB key: `{"BUDGET": "budget"}`."""
        return {} if self.problem is None else {name.upper(): name for name in self.problem.constants}

    @property
    def file_types(self) -> set[str]:
        """Return the values of a VRPLIB file's TYPE that mean this problem, in upper case."""
        return set() if self.problem is None else set(map(str.upper, self.problem.file_types))

    def advice(self, word: str) -> str:
        """Return a sentence on the problems that claim this VRPLIB section, key or type; empty if none does."""
        owners = [cls.name for cls in self.others if word in _words(cls)]
        return f". It belongs to problem={' or '.join(owners)}" if owners else ""


def _sections(cls: type[ProblemDefinition]) -> dict[str, str]:
    return {f"{name.upper()}_SECTION": name for name in cls.node_data}


def _words(cls: type[ProblemDefinition]) -> set[str]:
    return {*_sections(cls), *map(str.upper, (*cls.constants, *cls.file_types))}
