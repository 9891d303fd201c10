"""From routing to scheduling on identical machines (Section 4.2).

Each customer becomes an activity: its service, and the driving and waiting that any route must add on both
sides. Each vehicle adds a departure when the depot opens and an arrival when it closes.
"""

from typing import Any, Literal, NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.bounds.network import Network

Order = Literal["successors", "predecessors"]
# Whether the matrix of gaps is reduced by rows or by columns first.
ORDERS: tuple[Order, ...] = ("successors", "predecessors")


class Activities(NamedTuple):
    """The jobs of the scheduling relaxation: the customers, then the departures, then the arrivals."""

    earliest: Floats  # start
    latest: Floats  # start
    length: Floats

    def reversed(self) -> "Activities":
        """Return the same activities with time running backwards, so that t becomes -t."""
        return Activities(-(self.latest + self.length), -(self.earliest + self.length), self.length)

    def work(self, start: float, end: float) -> Floats:
        """Return each activity's mandatory part of the interval, by eqs. (10) to (12).

        That is the least time that it spends in the interval, whether it is shifted to the left or to the right.
        """
        placed_left, placed_right = self.earliest + self.length - start, end - self.latest
        return np.clip(np.minimum(placed_left, placed_right), 0, np.minimum(self.length, end - start))


def activities_of(network: Network, vehicles: int, order: Order) -> Activities:
    """Return activities that `vehicles` machines can schedule if so many vehicles, or fewer, suffice.

    The gaps between customers are moved onto the activities by reducing the rows and columns of their matrix. With the
    `order` "successors", each customer first takes its least gap to a successor, and then what is left of the gaps from
    its predecessors. With "predecessors" it is the other way round.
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
    """Return the fields of a certificate that state the day and the time that each activity claims."""
    count, before = len(network), network.ready - activities.earliest[: len(network)]
    departures, arrivals = np.split(activities.length[count:], 2)
    after = activities.length[:count] - before - network.service
    claims = {"before": before, "after": after, "departures": departures, "arrivals": arrivals}
    account = {"day": [network.opens, network.closes], **{name: np.maximum(own, 0) for name, own in claims.items()}}
    return account if network.caps is None else account | network.caps._asdict()


def conflicts_of(network: Network, vehicles: int) -> Flags:
    """Return the conflicts between activities: the customers' own, and that no vehicle departs or arrives twice."""
    count = len(network)
    conflicts = np.zeros((count + 2 * vehicles, count + 2 * vehicles), dtype=bool)
    conflicts[:count, :count] = network.conflicts
    for first in (count, count + vehicles):
        conflicts[first : first + vehicles, first : first + vehicles] = ~np.eye(vehicles, dtype=bool)
    return conflicts
