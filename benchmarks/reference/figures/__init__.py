"""The tables and numbers of the docs that come from the archive, as Markdown. A page names one by its function."""

from benchmarks.reference.figures.boards import leaderboards, parts, parts_to_come
from benchmarks.reference.figures.fleets import (
    archived_fleets,
    certified_fleets,
    fleet_certificates,
    fleets_by_size,
    missed_fleets,
)
from benchmarks.reference.figures.heuristics import headline, sisr_beside_filo2, sisr_by_half, sisr_on_ags

__all__ = [
    "archived_fleets",
    "certified_fleets",
    "fleet_certificates",
    "fleets_by_size",
    "headline",
    "leaderboards",
    "missed_fleets",
    "parts",
    "parts_to_come",
    "sisr_beside_filo2",
    "sisr_by_half",
    "sisr_on_ags",
]
