"""The constraints of SLP (Section 3.5) as connectivity cuts, separated by minimum cuts.

Constraints (3.3) to (3.5) send a unit of flow from the depot to each customer's vertices. By the max-flow min-cut
theorem, that is possible just if a unit enters every set that holds all those vertices, and not the depot.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from bench_plugins.engines.base.jit import Ints
from bench_plugins.time_indexed.graph import Graph
from bench_plugins.time_indexed.minimum_cut import minimum_cut, network_of
from bench_plugins.time_indexed.support import Support

_VIOLATION = 2e-6  # a customer gets cuts only if the flow that reaches it falls short of 1 by more than this
_LEAST_VIOLATION = 5e-7  # of any one cut; clear of HiGHS's tolerance, so that the LP must react to it
_NO_CUSTOMER = -1  # of the depot


class Cut(NamedTuple):
    """A set that a unit of flow must enter: all the vertices of one customer, and some others.

    The set is the cut's sink side. The depot lies on the source side.
    """

    customer: int  # counted from 0
    others: Ints  # vertices


def violated_cuts(graph: Graph, support: Support, customers: Ints) -> list[Cut]:
    """Return cuts that carry less than 1 from the depot to the vertices of one of these customers.

    Without the customer's own vertices, a minimum cut's sink side falls into connected components of the support graph.
    They share its violation between them, and each is tried as a cut of its own.
    """
    edges = support.flow.tocoo()
    network = network_of(edges)
    customer_at = np.append(_NO_CUSTOMER, graph.customers_at(support.vertices[1:]))

    cuts = []
    for customer in customers.tolist():
        is_customer = customer_at == customer
        sink_side = is_customer.copy()
        if minimum_cut(network, network.capacity.copy(), sink_side) >= 1 - _VIOLATION:
            continue

        components = _components(support, np.flatnonzero(sink_side & ~is_customer))
        for component in components:
            is_inside = is_customer.copy()
            is_inside[component] = True
            inflow = edges.data[is_inside[edges.col] & ~is_inside[edges.row]].sum()
            if inflow < 1 - max(_VIOLATION / len(components), _LEAST_VIOLATION):
                cuts.append(Cut(customer, support.vertices[component]))
    return cuts


def _components(support: Support, places: Ints) -> list[Ints]:
    """Return the connected components of the part of the support graph that has the vertices at these places."""
    count, component_of = csgraph.connected_components(support.flow[places][:, places], directed=False)
    return [places[component_of == component] for component in range(count)]
