"""The support graph of the LP's solution, in which separation looks for cuts and rounding for cycles."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bench_plugins.engines.base.jit import Floats, Ints
from bench_plugins.time_indexed.graph import SOURCE

DEPOT_PLACE = 0  # in a support graph's `vertices`


class Support(NamedTuple):
    """The support graph, G' in Section 4: the edges with flow, except those back to the depot."""

    vertices: Ints  # in increasing order, so the depot comes first
    flow: sparse.csr_array  # by the places of tail and head in `vertices`


def support_of(paths: Sequence[Ints], values: Floats) -> Support:
    """Return the support graph of the flow that sends each value along its path from the depot."""
    heads = np.concatenate(paths)
    tails = np.concatenate([np.append(SOURCE, path[:-1]) for path in paths])
    amounts = np.repeat(values, [len(path) for path in paths])

    vertices = np.unique(np.append(heads, SOURCE))
    rows = np.searchsorted(vertices, tails)
    columns = np.searchsorted(vertices, heads)
    flow = sparse.csr_array((amounts, (rows, columns)), shape=(len(vertices), len(vertices)))
    return Support(vertices, flow)
