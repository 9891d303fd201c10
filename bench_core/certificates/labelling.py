"""A labelling algorithm over ng-routes tells whether any route collects duals of more than a limit.

A label is a partial route from the depot, with the duals that it has collected, its time, its load and its memory. It
dominates another at the same node if it has collected no less, is no later and no heavier, and remembers nobody whom
the other has forgotten. Every label that is not dominated is extended to every customer that it can reach.

An ng-route may return to a customer whom it has forgotten: at each stop it remembers only those that the certificate
lists there. Every real route is an ng-route, whatever the lists say, so they can only make the check stricter.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bench_core.certificates.claim import Flags, Ints, Undecided
from bench_core.certificates.timing import latest_return
from bench_core.model.numbers import Floats

# Labels are made bucket by bucket, in the order of time, so that most of those that dominate come first.
_BUCKETS = 400
_COMPARED_AT_ONCE = 256  # labels; this and the next keep the temporary matrices small
_EXTENDED_AT_ONCE = 4096
_MOST_NUMBERS = 2**27  # in the labels and the waiting extensions together, which is 1 GiB
_BITS_PER_WORD = 52  # a word of a label's memory is stored in a float, which holds this many bits exactly
_TOO_MANY = "the certificate cannot be checked: it leaves too many routes to try"

# A label is a row of floats with these columns. Its memory has a bit for each node, and runs to the end of the row.
_NODE, _COLLECTED, _TIME, _LOAD, _MEMORY = range(5)


class Network(NamedTuple):
    """These are the nodes that a route may visit, with the depot as node 0.

    The legs are the quickest ones, and the limits have the tolerance added. `remembered[i, j]` says whether a route
    that comes to i still remembers j, so each row is an ng-neighbourhood.
    """

    legs: Floats
    ready: Floats
    due: Floats
    demand: Floats
    capacity: float
    duals: Floats
    remembered: Flags


def overfull_route(network: Network, limit: float) -> float | None:
    """Return a total of duals above `limit` that some ng-route collects, or None if there is no such route.

    Raises `Undecided` if there are too many routes to try.
    """
    labelling = _Labelling(_without_way_home(network))

    # A route that forgets its customers might circle for ever, without using time or load.
    for _ in range(_BUCKETS * len(network.duals)):
        if labelling.is_finished:
            return None
        most_collected = labelling.process_next_bucket()
        if most_collected > limit:
            return most_collected
    raise Undecided(_TOO_MANY)


def _without_way_home(network: Network) -> Network:
    """Return a network in which a route ends at any customer, whose due date leaves time for the way home.

    If no node has a due date, time does not matter, and all times become 0.
    """
    size = len(network.duals)
    if np.isfinite(network.due).any():
        closing = min(network.due[0], latest_return(network.ready, network.legs))
        due = np.minimum(network.due, closing - network.legs[:, 0])
    else:
        network = network._replace(legs=np.zeros((size, size)), ready=np.zeros(size))
        due = np.zeros(size)

    due[0] = -np.inf  # so that no label is extended to the depot
    return network._replace(due=due)


class _Labelling:
    """The labels found so far, and the extensions that wait to be made.

    An extension is one number, `label * size + node`. It becomes a label only when its bucket's turn comes.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._size = len(network.duals)
        self._bit_of = _as_words(np.eye(self._size, dtype=bool))
        self._neighbourhood_of = _as_words(network.remembered)

        at_depot = [0, 0, network.ready[0], 0, *self._bit_of[0]]
        self._labels = np.array([at_depot], dtype=float)  # it grows, and only the first rows are in use
        self._num_labels = 1

        # The labels that new ones are compared with, by node. To leave one out is safe: it only prunes less.
        no_labels = self._labels[:0]
        self._front_at = [no_labels] * self._size

        self._buckets: dict[int, list[Ints]] = defaultdict(list)
        self._num_waiting = 0
        self._queue_extensions(0)

    @property
    def is_finished(self) -> bool:
        return not self._buckets

    def process_next_bucket(self) -> float:
        """Make the extensions of the earliest bucket, and return the most that one of the new labels has collected."""
        extensions = np.concatenate(self._buckets.pop(min(self._buckets)))
        self._num_waiting -= len(extensions)
        parents, nodes = np.divmod(extensions, self._size)

        first_new = self._num_labels
        for node, positions in _grouped(nodes):
            self._keep_undominated(self._extended(parents[positions], node), node)
        for first in range(first_new, self._num_labels, _EXTENDED_AT_ONCE):
            self._queue_extensions(first)

        new_labels = self._labels[first_new : self._num_labels]
        return float(new_labels[:, _COLLECTED].max(initial=0))

    def _extended(self, parents: Ints, node: int) -> Floats:
        """Return the labels that the parents become at the node, those that have collected most first.

        Some that are dominated are left out already.
        """
        network = self._network
        labels = self._labels[parents, :_MEMORY]  # a copy, without the memory
        arrival = labels[:, _TIME] + network.legs[labels[:, _NODE].astype(np.intp), node]
        labels[:, _NODE] = node
        labels[:, _COLLECTED] += network.duals[node]
        labels[:, _TIME] = np.maximum(arrival, network.ready[node])
        labels[:, _LOAD] += network.demand[node]

        # A label that remembers only this node dominates whatever the other's memory is. That is cheap to test first.
        front = self._front_at[node]
        remembers_only_node = (front[:, _MEMORY:] == self._bit_of[node]).all(axis=1)
        kept = _undominated(labels, front[remembers_only_node, :_MEMORY])
        kept = kept[np.argsort(-labels[kept, _COLLECTED])]

        parent_memory = self._labels[parents[kept], _MEMORY:].astype(np.int64)
        memory = (parent_memory & self._neighbourhood_of[node]) | self._bit_of[node]
        return np.column_stack([labels[kept], memory])

    def _keep_undominated(self, labels: Floats, node: int) -> None:
        """Store those of the new labels at a node that neither its front nor an earlier one among them dominates."""
        front = self._front_at[node]
        labels = labels[_undominated(labels, front)]
        while len(labels):
            block = _undominated_by_earlier(labels[:_COMPARED_AT_ONCE])
            self._store(block)

            # Labels come roughly in the order of time, so an old label's lead in time is of little further use.
            is_superseded = _dominates(block, front, ignore_time=True).any(axis=0)
            front = np.concatenate([block, front[~is_superseded]])

            labels = labels[_COMPARED_AT_ONCE:]
            labels = labels[_undominated(labels, front)]
        self._front_at[node] = front

    def _store(self, labels: Floats) -> None:
        end = self._num_labels + len(labels)
        if end > len(self._labels):
            self._labels = np.resize(self._labels, (2 * end, labels.shape[1]))
        self._labels[self._num_labels : end] = labels
        self._num_labels = end

    def _queue_extensions(self, first: int) -> None:
        """Put each feasible extension of a block of labels, from `first` on, into its bucket."""
        network = self._network
        labels = self._labels[first : min(first + _EXTENDED_AT_ONCE, self._num_labels)]

        # These matrices have a row for each label, and a column for each node.
        arrival = labels[:, [_TIME]] + network.legs[labels[:, _NODE].astype(np.intp)]
        time = np.maximum(arrival, network.ready, out=arrival)
        load = labels[:, [_LOAD]] + network.demand
        is_remembered = _as_flags(labels[:, _MEMORY:], self._size)
        feasible = np.flatnonzero((time <= network.due) & (load <= network.capacity) & ~is_remembered)

        day_length = network.due.max() - network.ready[0]
        if day_length > 0:
            progress = (time.flat[feasible] - network.ready[0]) / day_length
        else:  # time does not matter, so the buckets go by load
            progress = load.flat[feasible] / network.capacity
        for bucket, positions in _grouped(progress * _BUCKETS):
            self._buckets[bucket].append(first * self._size + feasible[positions])

        self._num_waiting += len(feasible)
        if self._num_waiting + self._labels.size > _MOST_NUMBERS:
            raise Undecided(_TOO_MANY)


def _dominates(labels: Floats, others: Floats, *, ignore_time: bool = False) -> Flags:
    """Return whether each of the `labels`, by row, dominates each of the `others`, by column."""
    dominates = labels[:, [_COLLECTED]] >= others[:, _COLLECTED]
    dominates &= labels[:, [_LOAD]] <= others[:, _LOAD]
    if not ignore_time:
        dominates &= labels[:, [_TIME]] <= others[:, _TIME]

    words_in_use = _MEMORY + np.flatnonzero(labels[:, _MEMORY:].any(axis=0))
    for word in words_in_use:
        remembered = labels[:, [word]].astype(np.int64)
        forgotten_by_other = ~others[:, word].astype(np.int64)
        dominates &= (remembered & forgotten_by_other) == 0
    return np.asarray(dominates)


def _undominated(labels: Floats, front: Floats) -> Ints:
    """Return the positions of the labels that no label of the front dominates.

    The first few of the front dominate most of them, so it is tried in blocks that start small and grow.
    """
    positions = np.arange(len(labels))
    first = 0
    while first < len(front) and len(positions):
        end = first + min(2 + 2 * first, _COMPARED_AT_ONCE)
        is_dominated = _dominates(front[first:end], labels[positions]).any(axis=0)
        positions = positions[~is_dominated]
        first = end
    return positions


def _undominated_by_earlier(labels: Floats) -> Floats:
    """Return the labels that no earlier row dominates. So of equal labels, the first is kept."""
    earlier_dominates = np.triu(_dominates(labels, labels), 1)
    return labels[~earlier_dominates.any(axis=0)]


def _grouped(values: Floats | Ints) -> Iterator[tuple[int, Ints]]:
    """Yield each whole part among the values, in ascending order, with the positions that have it."""
    keys = values.astype(np.int16)  # numpy sorts 16-bit keys in linear time
    order = np.argsort(keys, kind="stable")
    group_starts = np.flatnonzero(np.diff(keys[order])) + 1
    for positions in np.split(order, group_starts):
        if len(positions):
            yield int(keys[positions[0]]), positions


def _as_words(flags: Flags) -> Ints:
    """Return each row of flags as a row of integers, whose bits they are."""
    padding = -flags.shape[1] % _BITS_PER_WORD
    by_word = np.pad(flags, ((0, 0), (0, padding))).reshape(len(flags), -1, _BITS_PER_WORD)
    return np.asarray(by_word @ 2 ** np.arange(_BITS_PER_WORD))


def _as_flags(words: Floats, count: int) -> Flags:
    """Return the first `count` bits of each row of words. This undoes `_as_words`."""
    word, bit = np.divmod(np.arange(count), _BITS_PER_WORD)
    return np.asarray(((words.astype(np.int64)[:, word] >> bit) & 1) == 1)
