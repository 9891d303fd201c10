"""Energetic reasoning counts the work that must be done within an interval of time.

Each customer claims some time `before` and `after` its service, and each vehicle a departure at the start of the
`day` and an arrival at its end. If no two claims on one route can overlap, the vehicles must find time for them all.
"""

import numpy as np

from bench_core.certificates.claim import Claim, Flags, Rejected
from bench_core.certificates.timing import Timing
from bench_core.model.numbers import Floats


def work_within(claim: Claim, timing: Timing, start: float, end: float) -> tuple[Floats, float]:
    """Return the least work that each activity does in the interval, and how much of the total may be rounding.

    The activities are the customers, then the departures, then the arrivals. Raises `Rejected` if the times that they
    claim could overlap on a route.
    """
    before, after = claim.numbers("before", claim.count), claim.numbers("after", claim.count)
    departures, arrivals = claim.numbers("departures", claim.too_few), claim.numbers("arrivals", claim.too_few)
    opens, closes = claim.numbers("day", 2, signed=True)
    numbers = (timing.earliest, timing.latest, before, after, departures, arrivals, [opens, closes, start, end])
    noise = 8 * float(np.spacing(np.abs(np.concatenate(numbers)).max()))
    if len(pairs := np.argwhere(after[:, None] + before > timing.gap + noise)):
        first, second = (claim.problem.label(int(index) + 1) for index in pairs[0])
        raise Rejected(f"customer {first} can be followed by {second} in less time than the two claim between them")
    earliest, latest = timing.earliest - before, timing.latest - before
    length = before + claim.problem.service[1 : claim.count + 1] + after
    # Routes begin with different customers, and end with different ones: the k-th shortest claim must suit the k-th.
    for name, claimed, free in (
        ("departures", departures, earliest - opens),
        ("arrivals", arrivals, closes - latest - length),
    ):
        if any(own > most + noise for own, most in zip(np.sort(claimed), np.sort(free), strict=False)):
            raise Rejected(f"the {name} claim more time than routes need at the depot")
    if departures.max(initial=0) + arrivals.max(initial=0) > closes - opens + noise:
        raise Rejected("a vehicle that stays at home has no time for a departure and an arrival")

    fixed = np.append(np.full(claim.too_few, opens), closes - arrivals)
    earliest, latest = np.append(earliest, fixed), np.append(latest, fixed)
    length = np.concatenate([length, departures, arrivals])
    # An overlap is least at one of the two extreme starts.
    overlaps = [np.minimum(begin + length, end) - np.maximum(begin, start) for begin in (earliest, latest)]
    return np.asarray(np.maximum(np.minimum(*overlaps), 0)), 2 * noise * len(length)


def conflicts_within(claim: Claim, timing: Timing) -> Flags:
    """Return which pairs of activities cannot share a vehicle, in the order of `work_within`.

    Besides the customers' own conflicts, no vehicle departs twice or arrives twice.
    """
    group = np.repeat([0, 1, 2], [claim.count, claim.too_few, claim.too_few])
    conflicts = (group[:, None] == group) & ~np.eye(len(group), dtype=bool)
    conflicts[: claim.count, : claim.count] = timing.conflicts
    return np.asarray(conflicts)
