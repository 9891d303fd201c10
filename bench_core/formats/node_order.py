"""Numbering a file's nodes as an `Instance` does: the first depot, then the customers, and then any further depots."""

from collections.abc import Sequence


def node_order(depots: Sequence[int], size: int) -> list[int]:
    """Return each node's position in the file, given the positions of the depots. Customers keep their order."""
    customers = sorted(set(range(size)) - set(depots))
    return [depots[0], *customers, *depots[1:]]


def depot_nodes(num_depots: int, size: int) -> list[int]:
    """Return the nodes that the depots become."""
    num_customers = size - num_depots
    return [0, *range(num_customers + 1, size)]
