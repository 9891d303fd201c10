"""The settings that turn these cuts on. It loads no kernel, so that plugins can be listed quickly."""

from dataclasses import dataclass


@dataclass
class EdgeCutSwitches:
    """A switch for each family of cuts on edges. docs/branch-and-cut.md describes the families."""

    framed_capacity_cuts: bool = False
    multistar_cuts: bool = False
    partial_multistar_cuts: bool = False
    comb_cuts: bool = False
    hypotour_cuts: bool = False
