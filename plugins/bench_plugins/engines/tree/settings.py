"""The settings of branch-cut-and-price. docs/set-partitioning.md says what each does."""

from dataclasses import dataclass
from typing import Literal

from bench_plugins.engines.cuts.edges.switches import EdgeCutSwitches


@dataclass
class Settings(EdgeCutSwitches):
    """The choice of route relaxation, pricing aids, cuts, reductions and branching effort."""

    routes: Literal["q", "t", "ng", "elementary"] = "ng"  # the route relaxation; q and t forbid only cycles of two
    ng_size: int = 8  # the first size of an ng-neighbourhood
    ng_largest: int = 20  # the size to which it may grow, to forbid the cycles in use
    dual_ascent: bool = True  # find the first duals by dual ascent
    stabilise: bool = True  # smooth the duals that pricing sees
    tabu_pricing: bool = True  # try a tabu search before labelling

    capacity_cuts: bool = True  # rounded capacity cuts, which count the entries into a set
    strengthened_capacity_cuts: bool = False  # count the routes that visit the set instead
    two_path_cuts: bool = True  # count the entries into a set that no vehicle can serve in time
    k_path_cuts: bool = False  # count the routes that visit such a set instead
    subset_row_cuts: bool = True  # subset-row cuts on three customers
    weak_subset_row_cuts: bool = False  # subset-row cuts that remember only along the arcs among those three
    limited_memory: bool = True  # a subset-row cut remembers a visit only along the arcs that it needs
    clique_cuts: bool = True  # clique cuts, once the routes are enumerated

    eliminate_arcs: bool = True  # reduced-cost fixing
    enumerate_routes: bool = True  # list all the routes that can still improve, once they are few
    mip_routes: int = 200  # a list of routes this short goes to the MIP
    strong_branching: int = 16  # how many candidates for branching are tried
    root_only: bool = False  # stop at the root's bound

    def __post_init__(self) -> None:
        """Raise `ValueError` for a size or count that is too small."""
        for name, least in (("ng_size", 1), ("ng_largest", 1), ("mip_routes", 0), ("strong_branching", 1)):
            if (value := getattr(self, name)) < least:
                raise ValueError(f"algorithm.{name} must be at least {least}, not {value}")
