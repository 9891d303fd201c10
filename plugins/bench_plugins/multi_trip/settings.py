"""The settings of `branch_and_price`. docs/multi-trip.md says what each does."""

from dataclasses import dataclass
from typing import Literal


@dataclass
class Settings:
    """The time intervals of the master problem, and switches for what goes beyond the paper."""

    intervals: int = 60  # equal parts of the horizon, each with a mutual exclusion constraint
    subset_row_cuts: bool = True  # also adds an interval wherever the fractional trips overlap
    eliminate_structures: bool = True  # reduced-cost fixing
    heuristics: bool = True  # a greedy first solution, and diving
    branching: Literal["strong", "arc"] = "strong"  # strong branching, or the paper's on one arc

    def __post_init__(self) -> None:
        if self.intervals < 1:
            raise ValueError(f"algorithm.intervals must be at least 1, not {self.intervals}")
