"""The duals of the master problem, in the form that pricing takes."""

from typing import NamedTuple

from bench_plugins.engines.base.bits import Bits
from bench_plugins.engines.base.jit import Floats


class Duals(NamedTuple):
    """The reduced costs of arcs, and the penalties that cannot be put on arcs. `rows.Rows.prices` makes them.

    The penalties come from subset-row cuts and other rows with members, as `subset_row_penalty` explains. Each such row
    whose dual is not 0 has one bit in the bit sets here, and the same bit in the row states of a label.
    """

    price: Floats  # by flattened arc: its cost, less each row's dual times its weight there
    keep: Bits  # by flattened arc: the rows that keep their state along it
    member: Bits  # by node: the rows of which it is a member
    sticky: Bits  # the rows whose state stays set after a repeat
    penalty: Floats  # by bit: the cost of a repeat, never negative
