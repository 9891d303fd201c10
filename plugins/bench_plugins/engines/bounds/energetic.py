"""Energetic reasoning (Section 4): raise the fleet while some interval holds more than it can do."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bench_core import Problem, Run
from bench_plugins.engines.base.jit import Flags, Floats, Ints
from bench_plugins.engines.bounds.activities import Order, account_of, activities_of, conflicts_of
from bench_plugins.engines.bounds.classical import duration_bound, starting_bound
from bench_plugins.engines.bounds.network import Network, network_of
from bench_plugins.engines.bounds.packing import best_shares, bins_needed, left_over
from bench_plugins.engines.bounds.packing_lp import overfull_shares
from bench_plugins.engines.bounds.scan import fullest_intervals
from bench_plugins.engines.bounds.witness import Witness, customers_at, figure, fleet, listing, strongest

_BANDS = 12  # ranges of interval length, in each of which the fullest intervals are tried as bin packing
_LP_ITEMS = 200  # the most items for which the LP bound is tried
_TYPICAL_ITEMS, _TYPICAL_LP_ITEMS = 300, 40  # an interval with more items counts as several; see `_expense`


@dataclass(frozen=True)
class Effort:
    """Which tests are tried on each size of fleet. With the defaults, it is energetic reasoning alone."""

    orders: Sequence[Order]  # the ways of moving travel onto the activities
    intervals: int = 0  # tried as bin packing, for each fleet size and order
    conflicts: bool = False  # whether the packing keeps incompatible activities apart
    lp_intervals: int = 0  # of those, given to the LP


class Packing(NamedTuple):
    """The mandatory parts of one interval, as the items of a bin packing."""

    order: Order
    start: float
    end: float
    items: Ints  # the activities that have work in the interval
    sizes: Floats  # the work of each
    room: float  # of one bin: the interval's length, plus the tolerance


def fleet_witnesses(problem: Problem, run: Run, effort: Effort) -> Iterator[Witness]:
    """Yield ever higher lower bounds on the fleet, as in Section 4.2.

    The first is the best of the clique, capacity and duration bounds. Each later one refutes a fleet of the size
    before, and so adds one vehicle. It ends when a fleet cannot be refuted or the time is up, or once the bound reaches
    the number of customers or passes the vehicles available.
    """
    network = network_of(problem)
    witness: Witness | None = strongest(starting_bound(problem, network, run), duration_bound(problem, network))
    while witness is not None:
        yield witness
        if witness.vehicles >= len(network) or witness.vehicles > problem.vehicles or not run.time_left():
            return
        witness = _Trial(network, witness.vehicles, effort, run).refute()


class _Trial:
    """The attempt to show that one size of fleet, and so any smaller one, is too small."""

    def __init__(self, network: Network, vehicles: int, effort: Effort, run: Run) -> None:
        self.network, self.vehicles, self.effort, self.run = network, vehicles, effort, run
        self.activities = {order: activities_of(network, vehicles, order) for order in effort.orders}
        self.margin = network.slack * (len(network) + 2 * vehicles) + network.rounding  # in a total of work

    def refute(self) -> Witness | None:
        """Return a witness that one more vehicle is needed, or None if no test shows it."""
        return self._by_energy() or (self._by_packing() if self.effort.intervals else None)

    def _by_energy(self) -> Witness | None:
        """Return a witness if some interval holds more work than the fleet can do (Proposition 1), or None.

        The scan proposes the interval, and eq. (12) itself decides.
        """
        for order, activities in self.activities.items():
            found = fullest_intervals(activities, self.margin)
            if not len(found.work):
                continue
            packing = self._packing(order, found.start[0], found.end[0])
            work, available = packing.sizes.sum(), self.vehicles * (packing.end - packing.start)
            if work - self.margin > available:
                reason = (
                    f"{_period(packing)} there must be {figure(work)} of driving, waiting and service, "
                    f"more than the {figure(available)} that {fleet(self.vehicles)} can do"
                )
                return self._witness("energy", packing, reason)
        return None

    def _by_packing(self) -> Witness | None:
        """Return a witness if some interval's mandatory parts do not pack into the fleet (Property 1), or None.

        Only the fullest intervals that a greedy rule cannot pack are tested. Dual feasible functions come first. With
        conflicts, the LP bound follows, first where the greedy rule left most items over, and then the colouring bound.
        """
        conflicts = conflicts_of(self.network, self.vehicles) & self.effort.conflicts
        unpacked: list[tuple[int, int, Packing]] = []
        for packing in self._candidates():
            if failures := left_over(packing.sizes, _among(conflicts, packing.items), packing.room, self.vehicles):
                shares = best_shares(packing.sizes, packing.room)
                if bins_needed(shares) > self.vehicles:
                    return self._packing_witness("packing", packing, shares)
                if len(packing.items) <= _LP_ITEMS:
                    unpacked.append((-failures, len(unpacked), packing))
        if not self.effort.conflicts:
            return None
        budget = float(self.effort.lp_intervals)
        for _, _, packing in sorted(unpacked):
            if budget <= 0:
                break
            budget -= _expense(packing, _TYPICAL_LP_ITEMS)
            among = _among(conflicts, packing.items)
            proof = overfull_shares(packing.sizes, among, packing.room, self.vehicles, self.run.time_left)
            if proof is not None:
                return self._packing_witness("packing_with_conflicts", packing, proof)
        return self._by_colouring()

    def _by_colouring(self) -> Witness | None:
        """Return a witness if the fractional colouring of the conflict graph needs more vehicles, or None.

        This uses the conflicts alone, among all customers. So it also counts those that have no work in a given
        interval.
        """
        conflicts, sizes = self.network.conflicts, np.zeros(len(self.network))
        if len(sizes) > _LP_ITEMS or not left_over(sizes, conflicts, 1.0, self.vehicles):
            return None
        if (shares := overfull_shares(sizes, conflicts, 1.0, self.vehicles, self.run.time_left)) is None:
            return None
        customers = customers_at(np.flatnonzero(shares))
        reason = (
            f"however {listing(customers, self.network.labels)} are shared among {fleet(self.vehicles)}, "
            "one vehicle gets two that exclude one another"
        )
        return Witness(self.vehicles + 1, reason, {"kind": "colouring", "shares": shares})

    def _candidates(self) -> Iterator[Packing]:
        """Yield the intervals to try as bin packing: the whole day, then the fullest, while the budget lasts."""
        for order, activities in self.activities.items():
            found = fullest_intervals(activities, self.margin, _BANDS)
            intervals = np.vstack([(self.network.opens, self.network.closes), np.column_stack(found[:2])])
            budget, seen = float(self.effort.intervals), set()
            for start, end in intervals:
                if budget <= 0 or not self.run.time_left():
                    break
                if (key := (round(start / self.network.slack), round(end / self.network.slack))) in seen:
                    continue
                seen.add(key)
                packing = self._packing(order, start, end)
                if len(packing.items) > self.vehicles:
                    budget -= _expense(packing, _TYPICAL_ITEMS)
                    yield packing

    def _packing(self, order: Order, start: float, end: float) -> Packing:
        work = self.activities[order].work(start, end)
        items = np.flatnonzero(work > self.network.slack)
        room = float(end - start) + self.network.slack + self.network.rounding
        return Packing(order, float(start), float(end), items, work[items], room)

    def _packing_witness(self, kind: str, packing: Packing, shares: Floats) -> Witness:
        """Return the witness for items whose shares total more than the fleet."""
        involved = customers_at(packing.items[(shares > 0) & (packing.items < len(self.network))])
        whose = f"for {listing(involved, self.network.labels)}" if involved else "at the depot"
        obstacle = "is out of time" if kind == "packing" else "is out of time or gets two that exclude one another"
        reason = (
            f"{_period(packing)} there is work that cannot be put off {whose}; "
            f"however it is shared among {fleet(self.vehicles)}, one vehicle {obstacle}"
        )
        by_activity = np.bincount(packing.items, shares, len(self.network) + 2 * self.vehicles)
        return self._witness(kind, packing, reason, shares=by_activity)

    def _witness(self, kind: str, packing: Packing, reason: str, **facts: Any) -> Witness:
        account = account_of(self.network, self.activities[packing.order])
        certificate = {"kind": kind, "interval": [packing.start, packing.end], **account, **facts}
        return Witness(self.vehicles + 1, reason, certificate)


def _expense(packing: Packing, typical: int) -> float:
    """Return what an interval takes from a budget. Budgets count work, not time, so that results repeat."""
    return max(1.0, (len(packing.items) / typical) ** 2)


def _among(conflicts: Flags, items: Ints) -> Flags:
    return conflicts.take(items, axis=0).take(items, axis=1)


def _period(packing: Packing) -> str:
    return f"between the times {figure(packing.start)} and {figure(packing.end)}"
