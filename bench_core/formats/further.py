"""What a reader takes from a file beyond the usual: the further data that a problem claims, such as prizes."""

from collections.abc import Sequence
from dataclasses import dataclass

from bench_core.model.definition import ProblemDefinition


@dataclass(frozen=True)
class FurtherData:
    """The names of the further data to read.

    `problem` is the class in force, if there is one. The `others` only help to explain a refusal.
    """

    problem: type[ProblemDefinition] | None = None
    others: Sequence[type[ProblemDefinition]] = ()

    @property
    def sections(self) -> dict[str, str]:
        """Return the name of each array by node, keyed by its VRPLIB section: `{"PRIZE_SECTION": "prize"}`."""
        if self.problem is None:
            return {}
        return _sections_of(self.problem)

    @property
    def keys(self) -> dict[str, str]:
        """Return the name of each constant, keyed by its VRPLIB key: `{"BUDGET": "budget"}`."""
        if self.problem is None:
            return {}
        return {name.upper(): name for name in self.problem.constants}

    @property
    def file_types(self) -> set[str]:
        """Return the values of a VRPLIB file's TYPE that mean this problem, in upper case."""
        if self.problem is None:
            return set()
        return {file_type.upper() for file_type in self.problem.file_types}

    def advice(self, keyword: str) -> str:
        """Return a sentence on the problems that claim this VRPLIB section, key or type. It is empty if none does."""
        claimants = [problem.name for problem in self.others if keyword in _keywords_of(problem)]
        if not claimants:
            return ""
        return f". It belongs to problem={' or '.join(claimants)}"


def _sections_of(problem: type[ProblemDefinition]) -> dict[str, str]:
    return {f"{name.upper()}_SECTION": name for name in problem.node_data}


def _keywords_of(problem: type[ProblemDefinition]) -> set[str]:
    """Return the VRPLIB sections, keys and types that a problem claims."""
    keys_and_types = {name.upper() for name in (*problem.constants, *problem.file_types)}
    return keys_and_types | set(_sections_of(problem))
