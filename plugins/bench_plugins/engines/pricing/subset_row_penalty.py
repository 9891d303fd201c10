"""The subset-row penalty: how a path pays the duals of the cuts that cannot be put on its arcs.

A subset-row cut counts a route once for every second visit to one of its three members. So a label has one bit of
state for each cut (Jepsen, Petersen, Spoorendonk and Pisinger, 2008):

- A visit to a member while the bit is clear sets it.
- A visit to a member while the bit is set is a *repeat*. The path pays the penalty, which is the size of the cut's
  dual, and the bit is cleared.
- If the cut has a limited memory, an arc outside that memory clears the bit for free.

Strengthened capacity and k-path cuts are priced in the same way, but are *sticky*: a repeat leaves the bit set. Their
dual is earned on the arcs at every visit to a member, and the penalty takes it back at all visits but the first.

The bits of all these rows are a label's *row states*. They follow its ng-memory, and are handled a word at a time.
"""

import numpy as np

from bench_plugins.engines.base.bits import ONE, Bits, lowest
from bench_plugins.engines.base.jit import Floats, inner_kernel
from bench_plugins.engines.pricing.duals import Duals


@inner_kernel
def subset_row_penalty(penalty: Floats, word: int, repeats: np.uint64) -> float:
    """Return the sum of the penalties of the rows in `repeats`, which is word number `word` of a bit set of rows."""
    total = 0.0
    while repeats:
        total += penalty[64 * word + lowest(repeats)]
        repeats &= repeats - ONE  # clears the lowest bit
    return total


@inner_kernel
def states_after_visit(states: np.uint64, member: np.uint64, sticky: np.uint64) -> np.uint64:
    """Return a word of row states on leaving a node, given the `states` on arrival.

    A row of which the node is a `member` flips its bit, or sets it if the row is `sticky`.
    """
    return (states ^ member) | (member & sticky)


@inner_kernel
def update_row_states(duals: Duals, old: Bits, new: Bits, ng_words: int, head: int, arc: int) -> float:
    """Carry a path's row states along an arc to its head, and return the subset-row penalty that it pays there.

    The states are read from `old` and written to `new`, after the first `ng_words` words of each.
    """
    penalty = 0.0
    for word in range(len(duals.sticky)):
        on_arrival = old[ng_words + word] & duals.keep[arc, word]
        member = duals.member[head, word]
        penalty += subset_row_penalty(duals.penalty, word, on_arrival & member)
        new[ng_words + word] = states_after_visit(on_arrival, member, duals.sticky[word])
    return penalty
