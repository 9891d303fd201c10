"""Strong branching: choosing what to branch on by trying both branches of a few candidates on the LP."""

import math
from collections.abc import Hashable, Sequence
from typing import Generic, NamedTuple, TypeVar

from bench_plugins.engines.base.lp import Lp

Key = TypeVar("Key", bound=Hashable)

_LEAST_GAIN = 1e-4  # of the gap; with a gain of 0, a product would ignore the other branch


class Candidate(NamedTuple, Generic[Key]):
    """A branching candidate: a sum of variables that is integer in every solution, but fractional in the LP's."""

    key: Key
    value: float
    appeal: float  # a guess at its worth, before it has been tried

    @property
    def fractionality(self) -> float:
        """The distance from its value to the nearest integer."""
        return min(self.value % 1, -self.value % 1)


class StrongBranching(Generic[Key]):
    """Strong branching with a memory.

    It keeps a running score for each candidate tried, much like a pseudocost, to guide later shortlists.
    """

    def __init__(self) -> None:
        self._past_scores: dict[Key, float] = {}

    def shortlist(self, candidates: Sequence[Candidate[Key]], count: int) -> list[Candidate[Key]]:
        """Return up to `count` candidates that are worth trying.

        Up to half are those that scored best before, and the rest are the most appealing. Both rankings favour a value
        that is far from an integer.
        """
        tried = [candidate for candidate in candidates if candidate.key in self._past_scores]
        by_score = sorted(tried, key=lambda candidate: -self._past_scores[candidate.key] * candidate.fractionality)
        by_appeal = sorted(candidates, key=lambda candidate: -candidate.appeal * candidate.fractionality)

        chosen = {candidate.key: candidate for candidate in by_score[: count // 2]}
        for candidate in by_appeal:
            if len(chosen) == count:
                break
            chosen.setdefault(candidate.key, candidate)
        return list(chosen.values())

    def strongest(self, shortlist: Sequence[Candidate[Key]], lp: Lp, first_row: int, pivots: int, gap: float) -> int:
        """Return the index in the shortlist of the candidate whose two branches raise the LP most.

        The score is the product of the two gains, each estimated in at most `pivots` pivots and capped at `gap`. The
        LP must be solved, and have a free row for each candidate from `first_row` on.
        """
        basis = lp.basis
        best_index = 0
        best_score = 0.0

        for index, candidate in enumerate(shortlist):
            row = first_row + index
            gain_up = _clipped(lp.gain(row, math.ceil(candidate.value), math.inf, basis, pivots), gap)
            if gain_up * gap <= best_score:  # it cannot win, whatever the other branch gains
                continue
            gain_down = _clipped(lp.gain(row, -math.inf, math.floor(candidate.value), basis, pivots), gap)

            score = gain_up * gain_down
            self._past_scores[candidate.key] = (score + self._past_scores.get(candidate.key, score)) / 2
            if score > best_score:
                best_index = index
                best_score = score
        return best_index


def _clipped(gain: float, gap: float) -> float:
    """Return the gain capped at the gap, and kept above 0."""
    return min(max(gain, _LEAST_GAIN * gap), gap)
