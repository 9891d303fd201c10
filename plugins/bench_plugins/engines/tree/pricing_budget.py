"""How much harder a search may make its pricing, for the sake of a better bound.

Larger ng-neighbourhoods and cuts on routes both raise the bound, and both multiply the labels. So each is used only
while an exact pass is cheap enough. All limits here are on the `Clock.work` of one such pass.
"""

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.cuts.limited_memory import Memory
from bench_plugins.engines.pricing.pricer import Pricer
from bench_plugins.engines.tree.node import Node
from bench_plugins.engines.tree.settings import Settings

_FOR_NG_GROWTH = 1.0
_FOR_NODE_MEMORY = 0.01
_FOR_ANY_CUTS = 0.5
_BEFORE_ROLLBACK = 2.5
_PATIENT_AFTER = 200.0  # of the search's work; the last two limits grow by as much again in each such span


class PricingBudget:
    """Decides which of those means the next round may use."""

    def __init__(self, pricer: Pricer, settings: Settings, clock: Clock) -> None:
        self._pricer = pricer
        self._settings = settings
        self._clock = clock

    @property
    def before_rollback(self) -> float:
        """The work of a pass at which the last round of cuts on routes is taken back (Pecin et al., 2017)."""
        return _BEFORE_ROLLBACK * self._patience

    def may_grow_neighbourhoods(self, node: Node) -> bool:
        """Return whether the ng-neighbourhoods may grow. Enumerated routes have no cycles to forbid."""
        return node.pool is None and self._pricer.last_work < _FOR_NG_GROWTH

    def memory_for_cuts(self, node: Node) -> Memory | None:
        """Return the memory of new cuts on routes, or None if there are to be none. In a pool, they cost nothing."""
        if node.pool is not None:
            return "total"
        if self._pricer.last_work >= _FOR_ANY_CUTS * self._patience:
            return None
        if not self._settings.limited_memory:
            return "total"
        return "nodes" if self._pricer.last_work < _FOR_NODE_MEMORY else "limited"

    @property
    def _patience(self) -> float:
        return 1 + self._clock.work / _PATIENT_AFTER
