"""The relaxation from routing to scheduling on identical parallel machines, the paper's PMSP (Section 4.2).

Each vehicle becomes a machine. Each customer becomes an activity: its service, and the driving and waiting that any
route must add on both sides. Each vehicle adds a departure when the depot opens and an arrival when it closes.
"""

from typing import Any, Literal, NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats, Ints
from bench_plugins.engines.bounds.network import Network

# Whether the matrix of gaps is reduced by rows or by columns first: the paper's eval1 and eval2.
Order = Literal["successors", "predecessors"]
ORDERS: tuple[Order, ...] = ("successors", "predecessors")


class Activities(NamedTuple):
    """The jobs of the scheduling relaxation: the customers, then the departures, then the arrivals."""

    earliest: Floats  # start
    latest: Floats  # start
    length: Floats

    def reversed(self) -> "Activities":
        """Return the same activities with time running backwards, so that t becomes -t."""
        return Activities(-(self.latest + self.length), -(self.earliest + self.length), self.length)

    def take(self, indices: Ints) -> "Activities":
        """Return the activities at these indices, in that order."""
        return Activities(self.earliest[indices], self.latest[indices], self.length[indices])

    def work(self, start: float, end: float) -> Floats:
        """Return each activity's mandatory part of the interval, by eqs. (10) to (12).

        That is the least time that it spends in the interval, whether it is shifted to the left or to the right.
        """
        left_shifted = self.earliest + self.length - start
        right_shifted = end - self.latest
        most = np.minimum(self.length, end - start)
        return np.clip(np.minimum(left_shifted, right_shifted), 0, most)


def activities_of(network: Network, vehicles: int, order: Order) -> Activities:
    """Return activities that `vehicles` machines can schedule if so many vehicles, or fewer, suffice.

    The gaps between customers are moved onto the activities by reducing the rows and columns of their matrix. With the
    `order` "successors", each customer first takes its least gap to a successor, and then what is left of the gaps from
    its predecessors. With "predecessors" it is the other way round.
    """
    if order == "successors":
        return _reduce_rows_then_columns(network, vehicles)

    # Reversing time exchanges successors with predecessors, and departures with arrivals.
    mirrored = _reduce_rows_then_columns(network.reversed(), vehicles).reversed()
    customers = np.arange(len(network))
    arrivals = len(network) + np.arange(vehicles)
    departures = arrivals + vehicles
    return mirrored.take(np.concatenate([customers, departures, arrivals]))


def conflicts_of(network: Network, vehicles: int) -> Flags:
    """Return the conflicts between activities: those of the customers, and that no vehicle departs or arrives twice."""
    customers = len(network)
    activities = customers + 2 * vehicles
    departures = slice(customers, customers + vehicles)
    arrivals = slice(customers + vehicles, activities)
    all_pairs = ~np.eye(vehicles, dtype=bool)

    conflicts = np.zeros((activities, activities), dtype=bool)
    conflicts[:customers, :customers] = network.conflicts
    conflicts[departures, departures] = all_pairs
    conflicts[arrivals, arrivals] = all_pairs
    return conflicts


def certificate_fields(network: Network, activities: Activities) -> dict[str, Any]:
    """Return the fields of a certificate from which `check` builds these activities again.

    They are the day, the time that each customer takes before and after its service, and the lengths of the departures
    and arrivals.
    """
    customers = len(network)
    before = network.ready - activities.earliest[:customers]
    after = activities.length[:customers] - before - network.service
    departures, arrivals = np.split(activities.length[customers:], 2)

    fields = {
        "day": [network.opens, network.closes],
        "before": np.maximum(before, 0),
        "after": np.maximum(after, 0),
        "departures": np.maximum(departures, 0),
        "arrivals": np.maximum(arrivals, 0),
    }
    if network.caps is not None:
        fields |= network.caps._asdict()
    return fields


def _reduce_rows_then_columns(network: Network, vehicles: int) -> Activities:
    """Return the activities for the order "successors", by eqs. (17) to (21)."""
    # The least gaps at the two ends of the day, for a customer who comes first or last on a route.
    if_first = np.maximum(network.ready - network.opens, 0)
    if_last = np.maximum(network.closes - network.due - network.service, 0)

    # Rows, eqs. (17) and (18): each customer and each departure takes the least gap that can follow it.
    after = np.minimum(network.gap.min(axis=1), if_last)
    departures = np.sort(if_first)[:vehicles]
    longest_departure = departures[-1]

    # Columns, eqs. (19) to (21): each customer and each arrival takes the least that is left of the gaps before it.
    left_from_customer = (network.gap - after[:, None]).min(axis=0)
    left_from_depot = np.maximum(if_first - longest_departure, 0)
    before = np.minimum(left_from_customer, left_from_depot)
    arrivals = np.sort(if_last - after)[:vehicles]

    # A vehicle that stays at home must be able to do one departure and one arrival.
    arrivals = np.minimum(arrivals, network.closes - network.opens - longest_departure)

    depot_starts = np.concatenate([np.full(vehicles, network.opens), network.closes - arrivals])
    return Activities(
        earliest=np.concatenate([network.ready - before, depot_starts]),
        latest=np.concatenate([network.due - before, depot_starts]),
        length=np.concatenate([before + network.service + after, departures, arrivals]),
    )
