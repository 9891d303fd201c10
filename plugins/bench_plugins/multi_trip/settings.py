"""The settings of `branch_and_price`. docs/multi-trip.md says what each does."""

from dataclasses import dataclass
from typing import Literal


@dataclass
class Settings:
    intervals: int = 60
    subset_row_cuts: bool = True
    eliminate_structures: bool = True
    heuristics: bool = True
    branching: Literal["strong", "arc"] = "strong"

    def __post_init__(self) -> None:
        if self.intervals < 1:
            raise ValueError(f"algorithm.intervals must be at least 1, not {self.intervals}")
