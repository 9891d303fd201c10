"""Dropping dominated extensions before they wait for their bucket.

On a large network, nearly all extensions lead to a far node, where the route forgets all earlier customers. The best
of those dominates whatever comes to that node later and has collected less. Without this sieve, the waiting
extensions of a thousand customers would fill the memory.
"""

from typing import NamedTuple

import numpy as np

from bench_core.certificates.claim import Flags, Ints
from bench_core.model.numbers import Floats


class Extensions(NamedTuple):
    """Feasible extensions of labels along an arc each."""

    tails: Ints
    heads: Ints
    collected: Floats  # on arrival at the head
    buckets: Ints  # which never fall as the time grows
    is_at_opening: Flags  # whether service can start at the head's ready time, so that no other starts earlier

    def at(self, positions: Ints) -> "Extensions":
        """Return those at some positions."""
        return Extensions._make(field[positions] for field in self)


class Sieve:
    """The most that the forgetful extensions so far have collected, by time and node.

    It compares only times and duals. So it must not be used where labels have a load, or bits for cuts.
    """

    def __init__(self, remembered: Flags, buckets: int) -> None:
        is_itself = np.eye(len(remembered), dtype=bool)
        known_at_tail = (remembered | is_itself).astype(np.float32)
        kept_at_head = (remembered & ~is_itself).astype(np.float32)
        self._forgets_all = known_at_tail @ kept_at_head.T == 0  # by arc

        # Row b is for the extensions that are no later than every extension of bucket b.
        self._most_collected = np.full((buckets + 1, len(remembered)), -np.inf)

    def may_pass(self, collected: Floats, buckets: Ints) -> Flags:
        """Return whether extensions are not yet known to be dominated. The matrices have a column for each head."""
        return collected >= np.take_along_axis(self._most_collected, buckets, axis=0)

    def passing(self, extensions: Extensions) -> Ints:
        """Note the extensions, and return the positions of those that no forgetful one is known to dominate."""
        tails, heads, collected, buckets, is_at_opening = extensions
        positions = np.flatnonzero(collected >= self._most_collected[buckets, heads])

        forgetful = positions[self._forgets_all[tails[positions], heads[positions]]]
        first_rows = np.where(is_at_opening[forgetful], 0, buckets[forgetful] + 1)
        np.maximum.at(self._most_collected, (first_rows, heads[forgetful]), collected[forgetful])
        np.maximum.accumulate(self._most_collected, axis=0, out=self._most_collected)

        return positions[collected[positions] >= self._most_collected[buckets[positions], heads[positions]]]
