"""The data of the labelling algorithm: the labels themselves, and the parameters and outcomes of a pass.

A label is a path from the depot, with its reduced cost, time, load, ng-memory and the states of the subset-row cuts.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.bits import Bits
from bench_plugins.engines.base.jit import Floats, Ints

EMPTY_PATH = 0  # the label at the depot, from which all others descend
NO_LABEL = -1

# How a pass ends.
DONE = 0
OUT_OF_ROOM = 1
OUT_OF_TIME = 2

WORDS_BESIDE_BITS = 6  # the 64-bit numbers that `Labels` keeps for each label, other than its `bits`
COMPARISONS_PER_STEP = 8  # an extension, or the start of a search for a completion, is counted as so many comparisons


class Labels(NamedTuple):
    """The labels of one direction, as parallel arrays. A label is an index into them.

    Node i has the indices from `i * room` on, so `label // room` is a label's node. A node's labels are roughly in
    order of time. `least_cost` and `least_time` let a scan of them stop early.
    """

    room: int  # the most labels that one node can have
    filled: Ints  # by node: how many it has
    cost: Floats  # the reduced cost of the path, with its penalties
    least_cost: Floats  # of this label and those before it at its node
    time: Floats
    least_time: Floats  # of this label and those after it at its node; known once the pass is done
    load: Floats
    parent: Ints  # the label that this one extends, or NO_LABEL
    bits: Bits  # the words of the ng-memory, and then those of the row states
    comparisons: Ints  # one number: how many have been made, which counts as work


class Extension(NamedTuple):
    """A label on its way along an arc, before the head's demand, ng-memory and penalties are applied."""

    tail: int
    head: int
    arc: int
    cost: float  # with the arc's price
    time: float  # at the head, after any waiting
    load: float  # without the head's demand


class Pass(NamedTuple):
    """The parameters of one pass of labelling."""

    stop: float  # no label is later; in bidirectional labelling, this is the halfway point
    bucket_width: float
    margin: float  # heuristic if finite: a label this much dearer than an earlier one is dropped, whatever its state
    bound_from: float  # from this time on, a label is kept only if it passes the completion bound
    threshold: float  # what a completed route must cost less than
    deadline: float  # on the clock of `now`


def new_labels(nodes: int, room: int, words: int) -> Labels:
    """Return an empty store with room for `room` labels at each node, and `words` words of bits for each."""
    size = nodes * room
    cost, least_cost, time, least_time, load = np.empty((5, size))
    return Labels(
        room=room,
        filled=np.zeros(nodes, dtype=np.int64),
        cost=cost,
        least_cost=least_cost,
        time=time,
        least_time=least_time,
        load=load,
        parent=np.empty(size, dtype=np.int64),
        bits=np.empty((size, words), dtype=np.uint64),
        comparisons=np.zeros(1, dtype=np.int64),
    )
