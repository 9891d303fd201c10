"""Branch and bound: the open nodes of a best-bound search."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar


class Bounded(Protocol):
    """What `Tree` needs of a node: a lower bound, which may rise while the node is processed."""

    bound: float


Node = TypeVar("Node", bound=Bounded)


class _Waiting(NamedTuple, Generic[Node]):
    """An entry of the heap of open nodes."""

    bound: float
    rank: int  # among equal bounds; a newer node has a smaller one
    node: Node


class Tree(Generic[Node]):
    """The open nodes of a best-bound search. Iterating hands out the one with the least bound each time.

    A node counts as open until the next is asked for. `cutoff` gives the most that a better solution can cost, and
    `visited` counts the nodes handed out.
    """

    def __init__(self, root: Node, cutoff: Callable[[], float]) -> None:
        self._cutoff = cutoff
        self._ranks = itertools.count(step=-1)
        self._heap: list[_Waiting[Node]] = []
        self._current: Node | None = None
        self.visited = 0
        self.add([root])

    def add(self, nodes: Sequence[Node]) -> None:
        """Open these nodes. Of those with equal bounds, the newest is handed out first."""
        for node in nodes:
            heapq.heappush(self._heap, _Waiting(node.bound, next(self._ranks), node))

    def __iter__(self) -> Iterator[Node]:
        """Yield nodes, including those added meanwhile, until none has a bound within the cutoff."""
        while self._heap and self._heap[0].bound <= self._cutoff():
            self._current = heapq.heappop(self._heap).node
            self.visited += 1
            yield self._current
            self._current = None

    @property
    def bound(self) -> float:
        """The least bound of any open node; infinite once there is none."""
        least = self._heap[0].bound if self._heap else math.inf
        if self._current is not None:
            least = min(least, self._current.bound)
        return least
