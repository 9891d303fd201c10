"""Branch and bound: the open nodes, and strong branching."""

import heapq
import itertools
import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

from bench_plugins.engines.base.lp import Lp


class Bounded(Protocol):
    """What `Tree` needs of a node: a lower bound, which may rise while the node is processed."""

    bound: float


Node = TypeVar("Node", bound=Bounded)
Key = TypeVar("Key", bound=Hashable)


class Tree(Generic[Node]):
    """The open nodes of a best-bound search. Iterating hands out the one with the least bound each time.

    A node counts as open until the next is asked for. `cutoff` gives the most that a better solution can cost, and
    `visited` counts the nodes handed out.
    """

    def __init__(self, root: Node, cutoff: Callable[[], float]) -> None:
        self._cutoff, self._tickets = cutoff, itertools.count()
        self._open: list[tuple[float, int, Node]] = []
        self._current: Node | None = None
        self.visited = 0
        self.add([root])

    def add(self, nodes: Sequence[Node]) -> None:
        """Open these nodes. Of those with equal bounds, the newest is handed out first."""
        for node in nodes:
            heapq.heappush(self._open, (node.bound, -next(self._tickets), node))  # of equals, the newest

    def __iter__(self) -> Iterator[Node]:
        """Yield nodes, including those added meanwhile, until none has a bound within the cutoff."""
        while self._open and self._open[0][0] <= self._cutoff():
            self._current = heapq.heappop(self._open)[2]
            self.visited += 1
            yield self._current
            self._current = None

    @property
    def bound(self) -> float:
        """The least bound of any open node; infinite once there is none."""
        waiting = self._open[0][0] if self._open else math.inf
        return waiting if self._current is None else min(waiting, self._current.bound)


class Candidate(NamedTuple, Generic[Key]):
    """A branching candidate: a sum of variables that is integer in every solution, but fractional in the LP's."""

    key: Key
    value: float
    appeal: float  # a guess at its worth, before it has been tried


class StrongBranching(Generic[Key]):
    """Strong branching: choosing a candidate by trying both of its branches on the LP.

    It keeps a running score for each candidate tried, much like a pseudocost, to guide later shortlists.
    """

    def __init__(self) -> None:
        self._history: dict[Key, float] = {}

    def shortlist(self, candidates: Sequence[Candidate[Key]], count: int) -> list[Candidate[Key]]:
        """Return up to `count` candidates that are worth trying.

        Up to half are those that scored best before, and the rest are the most appealing. Both rankings favour a value
        that is far from an integer.
        """
        known = [candidate for candidate in candidates if candidate.key in self._history]
        known.sort(key=lambda candidate: -self._history[candidate.key] * _balance(candidate.value))
        chosen = {candidate.key: candidate for candidate in known[: count // 2]}
        for candidate in sorted(candidates, key=lambda candidate: -candidate.appeal * _balance(candidate.value)):
            if len(chosen) < count:
                chosen.setdefault(candidate.key, candidate)
        return list(chosen.values())

    def strongest(self, shortlist: Sequence[Candidate[Key]], lp: Lp, first_row: int, pivots: int, gap: float) -> int:
        """Return the index in the shortlist of the candidate whose two branches raise the LP most.

        The score is the product of the two gains, each estimated in at most `pivots` pivots and capped at `gap`. The
        second branch is skipped if the candidate can no longer win. The LP must be solved, and have a free row for each
        candidate from `first_row` on.
        """
        scores, basis = list[float](), lp.basis
        for row, (key, value, _) in enumerate(shortlist, first_row):
            score = _clipped(lp.gain(row, math.ceil(value), math.inf, basis, pivots), gap)
            if score * gap > max(scores, default=0):
                score *= _clipped(lp.gain(row, -math.inf, math.floor(value), basis, pivots), gap)
                self._history[key] = (score + self._history.get(key, score)) / 2
            else:
                score = 0.0
            scores.append(score)
        return scores.index(max(scores))


def _balance(value: float) -> float:
    """Return the distance to the nearest integer."""
    return min(value % 1, -value % 1)


def _clipped(gain: float, gap: float) -> float:
    """Return the gain capped at the gap, and kept above 0 so that the other branch still counts in a product."""
    return min(max(gain, 1e-4 * gap), gap)
