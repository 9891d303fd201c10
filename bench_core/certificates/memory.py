"""The ng-memory of labels. A label remembers only customers in its node's neighbourhood, so it has a bit for each."""

import numpy as np

from bench_core.certificates.claim import Flags, Ints
from bench_core.certificates.labels import BITS_PER_WORD, as_words

_NO_BIT = 62  # the place of a customer who is not in the neighbourhood; no word has this bit set


class Memories:
    """Reads and extends memories. A node's own bit comes first, and those of its other neighbours follow."""

    def __init__(self, remembered: Flags) -> None:
        size = len(remembered)
        is_other = remembered & ~np.eye(size, dtype=bool)
        self._others = [np.flatnonzero(row) for row in is_other]
        self._bits = 1 + int(is_other.sum(axis=1).max())

        # By node and customer: where that node's memories have the customer's bit.
        self._word = np.zeros((size, size), dtype=np.intp)
        self._bit = np.full((size, size), _NO_BIT, dtype=np.int8)
        for node, others in enumerate(self._others):
            members = np.append(node, others)
            self._word[node, members], self._bit[node, members] = np.divmod(np.arange(len(members)), BITS_PER_WORD)

        self._words_of_place = as_words(np.eye(self._bits, dtype=bool))
        self.only_itself: Ints = self._words_of_place[0]

    def has_each(self, memories: Ints, nodes: Ints, customers: Ints) -> Flags:
        """Return whether each memory, which is at its node, has its own one of the customers."""
        words = memories[np.arange(len(memories)), self._word[nodes, customers]]
        return np.asarray((words >> self._bit[nodes, customers]) & 1 == 1)

    def has(self, memories: Ints, nodes: Ints, customers: Ints) -> Flags:
        """Return whether each memory, which is at its node, has each of the customers."""
        words = memories
        if memories.shape[1] > 1:
            words = np.take_along_axis(memories, self._word[:, customers][nodes], axis=1)
        return np.asarray((words >> self._bit[:, customers][nodes]) & 1 == 1)

    def extended(self, memories: Ints, tails: Ints, node: int) -> Ints:
        """Return what the memories at the tails become at the node, which forgets all but its own neighbours."""
        others = self._others[node]
        is_kept = self.has(memories, tails, others)
        return np.asarray(self.only_itself + is_kept @ self._words_of_place[1 : 1 + len(others)])
