"""The problem as the bounds see it: one depot, one kind of vehicle, tightened windows (Sections 2 and 3.1).

Several depots and vehicle types are relaxed into one that can do whatever any of them can. Here customer c
has the index c - 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bench_core import TOLERANCE, Problem
from bench_plugins.common.jit import Flags, Floats
from bench_plugins.common.paths import direct_legs, quickest_legs

SLACK = 2 * TOLERANCE
"""Added to every limit, so that whatever the checker accepts is feasible here, rounding errors included."""


@dataclass(frozen=True)
class Network:
    opens: float
    closes: float  # always finite: where the depot never closes, a time by which every route can be back
    ready: Floats
    due: Floats
    service: Floats
    gap: Floats  # the least time from the end of one service to the start of the next; inf if it cannot follow
    conflicts: Flags  # pairs that no route can hold
    labels: Sequence[str] = ()  # for messages

    def __len__(self) -> int:
        return len(self.ready)

    @property
    def rounding(self) -> float:
        """The most that rounding adds to the work of all activities. It matters where times are huge."""
        return 200 * len(self) * float(np.spacing(max(abs(self.opens), abs(self.closes))))

    def reversed(self) -> Self:
        """The same network with time running backwards, so that t becomes -t."""
        return replace(
            self,
            opens=-self.closes,
            closes=-self.opens,
            ready=-(self.due + self.service),
            due=-(self.ready + self.service),
            gap=self.gap.T,
        )


def network_of(problem: Problem) -> Network:
    """Relax a problem in which every customer can be served by some vehicle."""
    count = len(problem.customers)
    own = slice(1, count + 1)
    direct, quickest = direct_legs(problem), quickest_legs(problem)
    demand, service = problem.demand[own], problem.service[own]
    ready, due, home = np.full(count, np.inf), np.full(count, -np.inf), np.full(count, np.inf)
    can_precede, can_follow = np.zeros((count, count), dtype=bool), np.zeros((count, count), dtype=bool)

    for depot, capacity, duration in {(v.depot, v.capacity, v.max_duration) for v in problem.vehicle_types}:
        out, back = quickest[depot, own], quickest[own, depot]
        earliest = np.maximum(problem.ready[own], problem.ready[depot] + out)
        latest = np.minimum(problem.due[own], problem.due[depot] - back) + SLACK
        servable = (earliest <= latest) & (demand <= capacity + SLACK) & (out + back <= duration + SLACK)
        ready[servable] = np.minimum(ready, earliest)[servable]
        due[servable] = np.maximum(due, latest)[servable]
        home = np.minimum(home, back)
        fit = np.outer(servable, servable) & (demand[:, None] + demand <= capacity + SLACK)
        for legs, possible in ((quickest[own, own], can_precede), (direct[own, own], can_follow)):
            allowed = fit & (earliest[:, None] + legs <= latest)  # eq. (14)
            if np.isfinite(duration):
                allowed &= out[:, None] + np.maximum(legs, earliest - latest[:, None]) + back <= duration + SLACK
            possible |= allowed

    depots = [kind.depot for kind in problem.vehicle_types]
    driving = direct.max(axis=1).sum()
    always_back = problem.ready.max() + driving + 2e-12 * (abs(problem.ready.max()) + driving)
    closes = float(min(problem.due[depots].max(), always_back)) + SLACK
    due = np.minimum(due, closes - home)
    gap = np.maximum(problem.travel[own, own], ready - (due + service)[:, None])  # eq. (13)
    gap[~can_follow] = np.inf
    np.fill_diagonal(gap, np.inf)
    conflicts = ~(can_precede | can_precede.T)
    np.fill_diagonal(conflicts, False)
    labels = list(map(problem.label, problem.customers))
    return Network(float(problem.ready[depots].min()), closes, ready, due, service, gap, conflicts, labels)
