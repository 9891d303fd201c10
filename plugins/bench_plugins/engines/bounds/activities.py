"""From routing to scheduling on identical machines (Section 4.2).

Each customer becomes an activity: its service, and the driving and waiting that any route must add on both
sides. Each vehicle adds a departure when the depot opens and an arrival when it closes.
"""

from typing import Any, Literal, NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.bounds.network import Network

Order = Literal["successors", "predecessors"]
ORDERS: tuple[Order, ...] = ("successors", "predecessors")


class Activities(NamedTuple):
    """The customers, then the departures, then the arrivals."""

    earliest: Floats  # start
    latest: Floats  # start
    length: Floats

    def reversed(self) -> "Activities":
        return Activities(-(self.latest + self.length), -(self.earliest + self.length), self.length)

    def work(self, start: float, end: float) -> Floats:
        """The part of each activity that lies in the interval, wherever it is placed: eqs. (10) to (12)."""
        placed_left, placed_right = self.earliest + self.length - start, end - self.latest
        return np.clip(np.minimum(placed_left, placed_right), 0, np.minimum(self.length, end - start))


def activities_of(network: Network, vehicles: int, order: Order) -> Activities:
    """Activities that `vehicles` machines can do if that many vehicles, or fewer, can serve the customers.

    `order` says which side of a customer takes its share of an arc first.
    """
    if order == "predecessors":
        mirrored = activities_of(network.reversed(), vehicles, "successors").reversed()
        places = np.append(np.arange(len(network)), len(network) + np.roll(np.arange(2 * vehicles), vehicles))
        return Activities(*(values[places] for values in mirrored))
    to_first = np.maximum(network.ready - network.opens, 0)
    from_last = np.maximum(network.closes - network.due - network.service, 0)

    after = np.minimum(network.gap.min(axis=1), from_last)  # rows: eqs. (17) and (18)
    departures = np.sort(to_first)[:vehicles]
    left_over = np.maximum(to_first - departures[-1], 0)
    before = np.minimum((network.gap - after[:, None]).min(axis=0), left_over)  # columns: eqs. (19) to (21)
    # A vehicle that stays at home must be able to do one departure and one arrival.
    arrivals = np.minimum(np.sort(from_last - after)[:vehicles], network.closes - network.opens - departures[-1])

    at_the_depot = np.concatenate([np.full(vehicles, network.opens), network.closes - arrivals])
    return Activities(
        earliest=np.concatenate([network.ready - before, at_the_depot]),
        latest=np.concatenate([network.due - before, at_the_depot]),
        length=np.concatenate([before + network.service + after, departures, arrivals]),
    )


def account_of(network: Network, activities: Activities) -> dict[str, Any]:
    """The time that each activity claims, as a certificate states it."""
    count, before = len(network), network.ready - activities.earliest[: len(network)]
    departures, arrivals = np.split(activities.length[count:], 2)
    after = activities.length[:count] - before - network.service
    claims = {"before": before, "after": after, "departures": departures, "arrivals": arrivals}
    account = {"day": [network.opens, network.closes], **{name: np.maximum(own, 0) for name, own in claims.items()}}
    return account if network.caps is None else account | network.caps._asdict()


def conflicts_of(network: Network, vehicles: int) -> Flags:
    """The conflicts between activities: the customers', and that no vehicle departs or arrives twice."""
    count = len(network)
    conflicts = np.zeros((count + 2 * vehicles, count + 2 * vehicles), dtype=bool)
    conflicts[:count, :count] = network.conflicts
    for first in (count, count + vehicles):
        conflicts[first : first + vehicles, first : first + vehicles] = ~np.eye(vehicles, dtype=bool)
    return conflicts
