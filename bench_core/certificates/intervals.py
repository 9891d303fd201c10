"""Energetic reasoning counts the work that must be done within an interval of time (Afifi et al., 2014).

The work consists of activities. A customer's activity is its service, with some time `before` and `after` it. Each
vehicle also has a departure at the start of the `day`, and an arrival at its end. The certificate chooses all these
lengths. If no two activities on one route can overlap, the vehicles must find time for them all.

The activities are always listed in one order: the customers, then the departures, then the arrivals.
"""

from typing import NamedTuple

import numpy as np

from bench_core.certificates.claim import Claim, Flags, Rejected, customer_slice
from bench_core.certificates.timing import Timing
from bench_core.model.numbers import Floats

_ROUNDING_STEPS = 8  # by which a short sum of times may be off, in gaps between floats at the largest time
_CUSTOMER, _DEPARTURE, _ARRIVAL = range(3)


class Work(NamedTuple):
    """This is the least work that each activity does within an interval."""

    by_activity: Floats
    error: float  # how much of the total may be due to rounding


class _Activities(NamedTuple):
    """Each activity starts at some time from `earliest` to `latest`, and runs for `length` without a break."""

    earliest: Floats
    latest: Floats
    length: Floats


def work_within(claim: Claim, timing: Timing, start: float, end: float) -> Work:
    """Return the least work that each activity does between `start` and `end`.

    Raises `Rejected` if two activities could overlap on a route.
    """
    before = claim.numbers("before", claim.num_customers)
    after = claim.numbers("after", claim.num_customers)
    departures = claim.numbers("departures", claim.too_few)
    arrivals = claim.numbers("arrivals", claim.too_few)
    opens, closes = claim.numbers("day", 2, signed=True)

    times = (timing.earliest, timing.latest, before, after, departures, arrivals, [opens, closes, start, end])
    largest_time = np.abs(np.concatenate(times)).max()
    rounding = _ROUNDING_STEPS * float(np.spacing(largest_time))

    service = claim.problem.service[customer_slice(claim.problem)]
    visits = _Activities(timing.earliest - before, timing.latest - before, length=before + service + after)

    _check_between_customers(claim, after[:, None] + before, timing.gap + rounding)
    _check_at_depot("departures", departures, visits.earliest - opens + rounding)
    _check_at_depot("arrivals", arrivals, closes - visits.latest - visits.length + rounding)
    if departures.max(initial=0) + arrivals.max(initial=0) > closes - opens + rounding:
        raise Rejected("its 'day' is too short for a departure and an arrival, even of an unused vehicle")

    starts_at_depot = np.append(np.full(claim.too_few, opens), closes - arrivals)
    activities = _Activities(
        earliest=np.append(visits.earliest, starts_at_depot),
        latest=np.append(visits.latest, starts_at_depot),
        length=np.concatenate([visits.length, departures, arrivals]),
    )
    work = _least_overlap(activities, start, end)
    return Work(work, error=2 * rounding * len(work))  # either end of each activity may be off


def _check_between_customers(claim: Claim, claimed: Floats, available: Floats) -> None:
    """Raise `Rejected` if the activities of two consecutive customers claim more time than lies between them."""
    overlapping = np.argwhere(claimed > available)
    if len(overlapping):
        first, second = (claim.problem.label(int(index) + 1) for index in overlapping[0])
        raise Rejected(f"customer {second} can follow customer {first} sooner than its 'after' and 'before' allow")


def _check_at_depot(name: str, claimed: Floats, available: Floats) -> None:
    """Raise `Rejected` if the departures, or the arrivals, could overlap the activity of a customer.

    `available` is the time between each customer's activity and that end of the day. No two routes begin, or end, with
    the same customer. So it is enough that the k-th shortest claim fits the k-th shortest available time.
    """
    for length, room in zip(np.sort(claimed), np.sort(available), strict=False):
        if length > room:
            raise Rejected(f"its '{name}' are too long, and could overlap the time of a customer")


def _least_overlap(activities: _Activities, start: float, end: float) -> Floats:
    """Return each activity's least overlap with the interval. That is at its earliest start or at its latest."""

    def overlap(begins: Floats) -> Floats:
        return np.asarray(np.minimum(begins + activities.length, end) - np.maximum(begins, start))

    least = np.minimum(overlap(activities.earliest), overlap(activities.latest))
    return np.asarray(np.maximum(least, 0))


def activity_conflicts(claim: Claim, timing: Timing) -> Flags:
    """Return which pairs of activities cannot share a vehicle.

    Besides the conflicts between customers, no vehicle departs twice or arrives twice.
    """
    count = claim.num_customers
    kind = np.repeat([_CUSTOMER, _DEPARTURE, _ARRIVAL], [count, claim.too_few, claim.too_few])
    conflicts = kind[:, None] == kind
    np.fill_diagonal(conflicts, False)
    conflicts[:count, :count] = timing.conflicts
    return np.asarray(conflicts)
