"""Each kind of certificate has a check here, which raises `Rejected` or returns the argument in words."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bench_core.certificates.bins import overfull_bin, overfull_bin_apart
from bench_core.certificates.capping import under_its_caps
from bench_core.certificates.claim import Claim, Flags, Rejected, Undecided, more_than_one
from bench_core.certificates.intervals import conflicts_within, work_within
from bench_core.certificates.timing import quickest_legs, timing_of
from bench_core.certificates.walks import Stops, rich_walk
from bench_core.model.numbers import Floats, plain, tolerance_at, with_tolerance
from bench_core.model.problem import Problem
from bench_core.model.reach import unservable


def verify(problem: Problem, vehicles: int, facts: dict[str, Any]) -> str:
    """Return, in words, why the problem needs at least so many vehicles.

    Raises `Rejected` if the facts do not show that. Raises `Undecided` if the problem, or the kind or size of the
    certificate, is beyond these checks.
    """
    if not problem.must_serve_all or problem.rules.has_trips or problem.allow_late:
        what = "the fleet that serves everyone on time in single trips"
        raise Undecided(f"a certificate bounds {what}, not {problem.name}")
    if not isinstance(kind := facts.get("kind"), str) or kind not in _KINDS:
        raise Undecided(f"a certificate of the kind {kind!r} cannot be checked; the kinds are {', '.join(_KINDS)}")
    if not problem.customers:
        raise Rejected("there is no customer to serve")
    for customer, why in unservable(problem).items():
        return f"no fleet can serve customer {problem.label(customer)}: {why}"
    if vehicles > len(problem.customers) + 1:
        raise Rejected(f"there are only {len(problem.customers)} customers")
    return _KINDS[kind](under_its_caps(Claim(problem, vehicles - 1, facts)))


def _clique(claim: Claim) -> str:
    """Check a clique bound: customers of whom no two can share a route each need a vehicle."""
    customers = claim.customers("customers", claim.facts.get("customers"))
    if len(customers) <= claim.too_few:
        raise Rejected(f"it lists only {len(customers)} customers")
    conflicts = timing_of(claim.problem).conflicts[np.ix_(customers - 1, customers - 1)]
    if len(pairs := np.argwhere(np.triu(~conflicts, 1))):
        first, second = map(claim.problem.label, customers[pairs[0]].tolist())
        raise Rejected(f"nothing keeps customers {first} and {second} from sharing a route")
    return f"no two of {len(customers)} customers can share a route" if len(customers) > 1 else "there is a customer"


def _colouring(claim: Claim) -> str:
    """Check a fractional colouring bound: no set of customers without a conflict has shares of more than 1."""
    return _shared(claim, "the customers", np.zeros(claim.count), 0.0, timing_of(claim.problem).conflicts)


def _capacity(claim: Claim) -> str:
    """Check a bin-packing bound on the demands, with the largest capacity as the bin."""
    room = with_tolerance(max(kind.capacity for kind in claim.problem.vehicle_types))
    return _shared(claim, "the demands", claim.problem.demand[1 : claim.count + 1], room)


def _mixed_capacity(claim: Claim) -> str:
    """Check that the `too_few` largest vehicles cannot carry the total demand."""
    kinds = claim.problem.vehicle_types  # the size of a fleet of one type is no part of the instance
    counts = [min(kind.count, claim.too_few) if len(kinds) > 1 else claim.too_few for kind in kinds]
    largest = sorted(np.repeat([kind.capacity for kind in kinds], counts), reverse=True)[: claim.too_few]
    demand = claim.problem.demand[1 : claim.count + 1].sum()
    facts = f"the demands total {plain(demand)}, and a fleet of {claim.too_few} carries {plain(sum(largest))} at most"
    if demand <= sum(map(with_tolerance, largest)):
        raise Rejected(facts)
    return facts


def _duration(claim: Claim) -> str:
    """Check a bin-packing bound on the least time that each customer takes, with the limit on duration as the bin."""
    problem, own = claim.problem, slice(1, claim.count + 1)
    home = problem.travel[own, [kind.depot for kind in problem.vehicle_types]].min(axis=1)
    times = problem.service[own] + np.minimum(timing_of(problem).gap.min(axis=1), home)
    room = with_tolerance(max(kind.max_duration for kind in problem.vehicle_types))
    return _shared(claim, "the least times for service and driving on", times, room)


def _interval(claim: Claim) -> str:
    """Check a bound by energetic reasoning: the work in an interval is too much in total, or cannot be packed."""
    timing, (start, end) = timing_of(claim.problem), claim.numbers("interval", 2, signed=True)
    if end < start:
        raise Rejected("the interval ends before it starts")
    work, error = work_within(claim, timing, start, end)
    tolerance = tolerance_at(max(abs(start), abs(end)))
    period = f"between the times {plain(start)} and {plain(end)}"
    if claim.facts["kind"] != "energy":
        conflicts = conflicts_within(claim, timing) if claim.facts["kind"] == "packing_with_conflicts" else None
        return _shared(claim, f"the pieces of work {period}", work, end - start + tolerance + error, conflicts)
    available = claim.too_few * (end - start)
    facts = (
        f"{period} there must be {plain(work.sum())} of work, and a fleet of {claim.too_few} does {plain(available)}"
    )
    if work.sum() <= available + error + len(work) * tolerance / 2:
        raise Rejected(facts)
    return facts


def _shared(claim: Claim, what: str, sizes: Floats, room: float, conflicts: Flags | None = None) -> str:
    """Check that the shares total more than `too_few`, and that no bin of size `room` holds more than 1 of them."""
    shares = claim.numbers("shares", len(sizes))
    limit = claim.allowance("shares", shares)
    if conflicts is None:
        most = overfull_bin(shares, sizes, room, limit)
    else:
        most = overfull_bin_apart(shares, sizes, room, limit, conflicts)
    if most is not None:
        raise Rejected(f"one vehicle can take shares of {more_than_one(most)}")
    return f"{what} fill {plain(shares.sum(), 6)} vehicles, counted in shares of which none can take more than 1"


def _dual(claim: Claim) -> str:
    """Check a dual solution of the set-covering LP: its prizes total more than `too_few`, and no route gets over 1."""
    problem, customers = claim.problem, claim.customers("customers", claim.facts.get("customers"))
    prizes, lists = claim.numbers("prizes", len(customers)), claim.facts.get("remembered")
    if not isinstance(lists, list) or len(lists) != len(customers):
        raise Rejected(f"'remembered' must hold {len(customers)} lists")
    if not isinstance(has_load := claim.facts.get("with_capacity"), bool):
        raise Rejected("'with_capacity' must be true or false")
    limit, legs, paid = claim.allowance("prizes", prizes), quickest_legs(problem), np.flatnonzero(prizes > 0)
    remembered = np.array([np.isin(customers[paid], claim.customers("remembered", own)) for own in lists])[paid]
    for kind in set(problem.vehicle_types):
        nodes = np.append(kind.depot, customers[paid])
        ready, due = problem.ready[nodes], with_tolerance(problem.due[nodes])
        if ready.max() <= ready[0]:  # with no waiting, a limit on duration is a closing time
            due[0] = min(due[0], ready[0] + with_tolerance(kind.max_duration))
        load = (problem.demand[nodes] * (has_load and np.isfinite(kind.capacity)), with_tolerance(kind.capacity))
        # A leg that outlasts every deadline may as well be shorter, which keeps the sums of times precise.
        deadlines = np.append(problem.due - ready[0], kind.max_duration)
        longest = with_tolerance(deadlines[np.isfinite(deadlines)].max(initial=0)) + 1
        stops = Stops(
            np.minimum(legs[np.ix_(nodes, nodes)], longest),
            ready,
            due,
            *load,
            np.append(0, prizes[paid]),
            np.pad(remembered, (1, 0)),
        )
        if (most := rich_walk(stops, limit)) is not None:
            raise Rejected(f"it allows a route that collects {more_than_one(most)}")
    return f"the customers' prizes total {plain(prizes.sum(), 6)}, and no route collects more than 1"


_KINDS: dict[str, Callable[[Claim], str]] = {
    "clique": _clique,
    "colouring": _colouring,
    "capacity": _capacity,
    "mixed_capacity": _mixed_capacity,
    "duration": _duration,
    "energy": _interval,
    "packing": _interval,
    "packing_with_conflicts": _interval,
    "dual": _dual,
}
