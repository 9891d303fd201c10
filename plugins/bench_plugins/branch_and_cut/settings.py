"""The settings of `two_index` and `two_commodity`. docs/branch-and-cut.md says what each does."""

from dataclasses import dataclass

from bench_plugins.common.edge_cuts.switches import EdgeCutSwitches


@dataclass
class Settings(EdgeCutSwitches):
    framed_capacity_cuts: bool = True
    multistar_cuts: bool = True
    partial_multistar_cuts: bool = True
    comb_cuts: bool = True
    hypotour_cuts: bool = True
    capacity_cuts: bool = True
    strong_branching: int = 8
    root_only: bool = False

    def __post_init__(self) -> None:
        if self.strong_branching < 1:
            raise ValueError(f"algorithm.strong_branching must be at least 1, not {self.strong_branching}")
