"""The problem as the bounds see it: one depot, one kind of vehicle, tightened windows (Sections 2 and 3.1).

Several depots and vehicle types are relaxed into one that can do whatever any of them can. Here customer c
has the index c - 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bench_core import Problem
from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.base.paths import direct_legs, quickest_legs
from bench_plugins.engines.base.preparation.times import TimeCaps, time_caps, with_capped_times
from bench_plugins.engines.base.preparation.tolerances import slack_at


@dataclass(frozen=True)
class Network:
    """The relaxed problem from which the fleet bounds are computed. Its arrays are by customer, without the depot."""

    opens: float  # when the first depot opens
    closes: float  # always finite: where the depot never closes, a time by which every route can be back
    ready: Floats  # the earliest start of service, tightened by the way from the depot
    due: Floats  # the latest start of service, tightened by the way back
    service: Floats
    gap: Floats  # the least time from the end of one service to the start of the next; inf if it cannot follow
    conflicts: Flags  # the incompatibility graph: pairs that no route can hold, in either order
    labels: Sequence[str] = ()  # for messages
    caps: TimeCaps | None = None  # on the problem's huge times, if it has any

    def __len__(self) -> int:
        """Return the number of customers."""
        return len(self.ready)

    @property
    def slack(self) -> float:
        """By how much a time may pass a limit and still be accepted, rounding included."""
        return float(slack_at(max(abs(self.opens), abs(self.closes))))

    @property
    def rounding(self) -> float:
        """The most that rounding adds to the work of all activities. It matters where times are huge."""
        return 200 * len(self) * float(np.spacing(max(abs(self.opens), abs(self.closes))))

    def reversed(self) -> Self:
        """Return the same network with time running backwards, so that t becomes -t."""
        return replace(
            self,
            opens=-self.closes,
            closes=-self.opens,
            ready=-(self.due + self.service),
            due=-(self.ready + self.service),
            gap=self.gap.T,
        )


def network_of(problem: Problem) -> Network:
    """Return the network of a problem, in which every customer must be servable by some vehicle.

    Windows are tightened, impossible arcs are dropped by eq. (14), and unavoidable waiting is folded into travel by eq.
    (13). Windows and conflicts rest on the quickest paths, so they hold without the triangle inequality.
    """
    caps = time_caps(problem)
    problem = with_capped_times(problem)
    count = len(problem.customers)
    own = slice(1, count + 1)
    direct, quickest = direct_legs(problem), quickest_legs(problem)
    demand, service = problem.demand[own], problem.service[own]
    ready, due, home = np.full(count, np.inf), np.full(count, -np.inf), np.full(count, np.inf)
    # Whether j can come at some time after i on a route, and whether it can come directly after i.
    can_precede, can_follow = np.zeros((count, count), dtype=bool), np.zeros((count, count), dtype=bool)

    for depot, capacity, duration in {(v.depot, v.capacity, v.max_duration) for v in problem.vehicle_types}:
        out, back = quickest[depot, own], quickest[own, depot]
        earliest = np.maximum(problem.ready[own], problem.ready[depot] + out)
        has_way = np.isfinite(out + back)
        latest = np.minimum(_widened(problem.due[own]), _widened(problem.due[depot]) - np.where(has_way, back, 0))
        most_load, longest = _widened(capacity), _widened(duration)
        servable = has_way & (earliest <= latest) & (demand <= most_load) & (out + back <= longest)
        ready[servable] = np.minimum(ready, earliest)[servable]
        due[servable] = np.maximum(due, latest)[servable]
        home = np.minimum(home, back)
        fit = np.outer(servable, servable) & (demand[:, None] + demand <= most_load)
        for legs, possible in ((quickest[own, own], can_precede), (direct[own, own], can_follow)):
            allowed = fit & np.isfinite(legs) & (earliest[:, None] + legs <= latest)  # eq. (14)
            if np.isfinite(duration):
                allowed &= (
                    out[:, None] + np.maximum(legs, np.where(has_way, earliest, 0) - latest[:, None]) + back <= longest
                )
            possible |= allowed

    depots = [kind.depot for kind in problem.vehicle_types]
    driving = direct.max(axis=1, where=np.isfinite(direct), initial=0).sum()
    always_back = problem.ready.max() + driving + 2e-12 * (abs(problem.ready.max()) + driving)
    closes = float(_widened(min(problem.due[depots].max(), always_back)))
    due = np.minimum(due, closes - home)
    gap = np.maximum(problem.travel[own, own], ready - (due + service)[:, None])  # eq. (13)
    gap[~can_follow] = np.inf
    np.fill_diagonal(gap, np.inf)
    conflicts = ~(can_precede | can_precede.T)
    np.fill_diagonal(conflicts, False)
    labels = list(map(problem.label, problem.customers))
    return Network(float(problem.ready[depots].min()), closes, ready, due, service, gap, conflicts, labels, caps)


def _widened(limit: Any) -> Any:
    return limit + slack_at(limit)
