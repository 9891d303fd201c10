"""Changes to routes, each written as a concatenation of segments, and the classical moves in those terms.

A route is a chain of stops, with a copy of the depot at each end. A move takes two joins, one for each route that it
changes:

- relocate is a `removal` and an insertion;
- swap, also called exchange, is two calls of `replacement`;
- 2-opt* is `two_opt_star`.
"""

from typing import NamedTuple

from bench_plugins.engines.base.jit import inner_kernel

NO_STOP = -1
NO_CUSTOMER = 0


class Join(NamedTuple):
    """A route made of a prefix, perhaps one customer, and a suffix. The two segments may come from different routes."""

    head: int  # the last stop of the prefix
    inserted: int  # the customer between the two, or NO_CUSTOMER
    tail: int  # the first stop of the suffix


class Move(NamedTuple):
    """Two joins that are made together."""

    first: Join
    second: Join


class Place(NamedTuple):
    """A stop and its two neighbours on its route."""

    previous: int
    stop: int
    next: int


NO_JOIN = Join(NO_STOP, NO_CUSTOMER, NO_STOP)


@inner_kernel
def removal(place: Place) -> Join:
    """Return the join that leaves out a stop."""
    return Join(place.previous, NO_CUSTOMER, place.next)


@inner_kernel
def insertion_before(place: Place, customer: int) -> Join:
    """Return the join that visits a customer just before a stop."""
    return Join(place.previous, customer, place.stop)


@inner_kernel
def insertion_after(place: Place, customer: int) -> Join:
    """Return the join that visits a customer just after a stop."""
    return Join(place.stop, customer, place.next)


@inner_kernel
def replacement(place: Place, customer: int) -> Join:
    """Return the join that visits a customer instead of a stop."""
    return Join(place.previous, customer, place.next)


@inner_kernel
def two_opt_star(head: int, tail: int, other_head: int, other_tail: int) -> Move:
    """Return the 2-opt* move that cuts an arc of each of two routes, and lets them exchange their tails."""
    return Move(Join(head, NO_CUSTOMER, other_tail), Join(other_head, NO_CUSTOMER, tail))
