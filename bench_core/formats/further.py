"""The further data that a reader is to take from a file, since the problem in force claims it."""

from collections.abc import Sequence
from dataclasses import dataclass

from bench_core.model.definition import ProblemDefinition


@dataclass(frozen=True)
class FurtherData:
    """`problem` is the class in force, if any. The `others` only help to explain a refusal."""

    problem: type[ProblemDefinition] | None = None
    others: Sequence[type[ProblemDefinition]] = ()

    @property
    def sections(self) -> dict[str, str]:
        """The name of each array by node, under its VRPLIB section."""
        return {} if self.problem is None else _sections(self.problem)

    @property
    def keys(self) -> dict[str, str]:
        """The name of each constant, under its VRPLIB key."""
        return {} if self.problem is None else {name.upper(): name for name in self.problem.constants}

    @property
    def file_types(self) -> set[str]:
        """The values of TYPE that mean this problem."""
        return set() if self.problem is None else set(map(str.upper, self.problem.file_types))

    def advice(self, word: str) -> str:
        """Return a sentence on the problems that claim this VRPLIB section, key or type; empty if none does."""
        owners = [cls.name for cls in self.others if word in _words(cls)]
        return f". It belongs to problem={' or '.join(owners)}" if owners else ""


def _sections(cls: type[ProblemDefinition]) -> dict[str, str]:
    return {f"{name.upper()}_SECTION": name for name in cls.node_data}


def _words(cls: type[ProblemDefinition]) -> set[str]:
    return {*_sections(cls), *map(str.upper, (*cls.constants, *cls.file_types))}
