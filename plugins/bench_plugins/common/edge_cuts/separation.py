"""All the families that are switched on."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from bench_plugins.common.edge_cuts.combs import combs
from bench_plugins.common.edge_cuts.frames import framed_capacity
from bench_plugins.common.edge_cuts.hypotours import hypotours
from bench_plugins.common.edge_cuts.multistars import multistars
from bench_plugins.common.edge_cuts.point import VIOLATION, Cut, Point
from bench_plugins.common.edge_cuts.switches import EdgeCutSwitches

_MOST = 15  # of each family
FAMILIES: dict[str, Callable[[Point], Iterator[Cut]]] = {
    "framed_capacity": framed_capacity,
    "multistar": multistars,
    "partial_multistar": partial(multistars, partial=True),
    "comb": combs,
    "hypotour": hypotours,
}


def edge_cuts(point: Point, switches: EdgeCutSwitches) -> list[Cut]:
    found: list[Cut] = []
    for kind, family in FAMILIES.items():
        if getattr(switches, f"{kind}_cuts") and math.isfinite(point.capacity):
            cuts = [cut for cut in family(point) if point.violation(cut) > VIOLATION]
            found += sorted(cuts, key=point.violation, reverse=True)[:_MOST]
    return found
