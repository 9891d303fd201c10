"""The settings of branch-cut-and-price. docs/set-partitioning.md says what each does."""

from dataclasses import dataclass
from typing import Literal

from bench_plugins.engines.cuts.edges.switches import EdgeCutSwitches


@dataclass
class Settings(EdgeCutSwitches):
    """The choice of route relaxation, pricing aids, cuts, reductions and branching effort."""

    routes: Literal["q", "t", "ng", "elementary"] = "ng"
    ng_size: int = 8
    ng_largest: int = 20
    dual_ascent: bool = True
    stabilise: bool = True
    tabu_pricing: bool = True

    capacity_cuts: bool = True
    strengthened_capacity_cuts: bool = False
    two_path_cuts: bool = True
    k_path_cuts: bool = False
    subset_row_cuts: bool = True
    weak_subset_row_cuts: bool = False
    limited_memory: bool = True
    clique_cuts: bool = True

    eliminate_arcs: bool = True
    enumerate_routes: bool = True
    mip_routes: int = 200
    strong_branching: int = 16
    root_only: bool = False

    def __post_init__(self) -> None:
        """Raise `ValueError` for a size or count that is too small."""
        for name, least in (("ng_size", 1), ("ng_largest", 1), ("mip_routes", 0), ("strong_branching", 1)):
            if (value := getattr(self, name)) < least:
                raise ValueError(f"algorithm.{name} must be at least {least}, not {value}")
