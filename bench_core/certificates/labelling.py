"""A labelling algorithm over ng-routes tells whether any route collects duals of more than a limit.

Every label that is not dominated is extended to every customer that it can reach. `labels` says what a label is.

An ng-route may return to a customer whom it has forgotten: at each stop it remembers only those that the certificate
lists there. Every real route is an ng-route, whatever the lists say, so they can only make the check stricter.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from bench_core.certificates.claim import Flags, Ints, Undecided
from bench_core.certificates.labels import (
    COLLECTED,
    COMPARED_AT_ONCE,
    LOAD,
    MEMORY,
    NODE,
    TIME,
    Dominance,
    as_flags,
    as_words,
)
from bench_core.certificates.memory import Memories
from bench_core.certificates.network import Limits, Network
from bench_core.certificates.sieve import Extensions, Sieve
from bench_core.certificates.timing import latest_return
from bench_core.model.numbers import Floats

# Labels are made bucket by bucket, in the order of time, so that most of those that dominate come first.
_BUCKETS = 400
_EXTENDED_AT_ONCE = 4096  # labels; this keeps the temporary matrices small
_MOST_NUMBERS = 2**27  # in the labels and the waiting extensions together, which is 1 GiB
_TOO_MANY = "the certificate cannot be checked: it leaves too many routes to try"


def overfull_route(network: Network, limit: float) -> float | None:
    """Return a total of duals above `limit` that some ng-route collects, or None if there is no such route.

    Raises `Undecided` if there are too many routes to try.
    """
    labelling = _Labelling(network)

    # A route that forgets its customers might circle for ever, without using time or load.
    for _ in range(_BUCKETS * len(network.gains)):
        if labelling.is_finished:
            return None
        most_collected = labelling.process_next_bucket()
        if most_collected > limit:
            return most_collected
    raise Undecided(_TOO_MANY)


def _with_closing_time(limits: Limits) -> Limits:
    """Return limits under which the depot closes, and each due date leaves time for the way home.

    If no node has a due date, time does not matter, and all times become 0.
    """
    if not np.isfinite(limits.due).any():
        no_time = np.zeros(len(limits.due))
        return limits._replace(legs=np.zeros_like(limits.legs), way_home=no_time, ready=no_time, due=no_time)

    closing = min(limits.due[0], latest_return(limits.ready, limits.legs))
    return limits._replace(due=np.append(closing, np.minimum(limits.due, closing - limits.way_home)[1:]))


class _Labelling:
    """The labels found so far, and the extensions that wait to be made.

    An extension is one number, `label * size + node`. It becomes a label only when its bucket's turn comes.
    """

    def __init__(self, network: Network) -> None:
        self._limits = _with_closing_time(network.limits)
        self._size = len(network.gains)
        self._memories = Memories(network.remembered)
        self._is_usable = network.gains > -np.inf
        self._is_usable[:, 0] = False  # a label is not extended to the depot

        # By head and tail, so that the arcs into one node lie together.
        self._gains_into = network.gains.T.copy()
        self._legs_into = self._limits.legs.T.copy()

        cuts = network.subset_rows
        self._member_of = as_words(cuts.is_member)
        self._memory_of = np.array([as_words(from_tail) for from_tail in cuts.is_memory])  # all at once would be large
        self._first_state = MEMORY + len(self._memories.only_itself)
        self._dominance = Dominance(self._first_state, cuts.penalties)

        self._fewest_bits = np.append(self._memories.only_itself, np.zeros_like(self._member_of[0]))
        at_depot = np.append(np.zeros(MEMORY), self._fewest_bits)
        at_depot[TIME] = self._limits.ready[0]
        self._labels = np.array([at_depot])  # it grows, and only the first rows are in use
        self._num_labels = 1

        # The labels that new ones are compared with, by node. To leave one out is safe: it only prunes less.
        no_labels = self._labels[:0]
        self._front_at = [no_labels] * self._size

        has_only_time = not self._limits.demand.any() and not len(cuts.penalties)
        self._sieve = Sieve(network.remembered, _BUCKETS + 1) if has_only_time else None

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

        return self._most_collected(self._labels[first_new : self._num_labels])

    def _most_collected(self, labels: Floats) -> float:
        """Return the most that any of these labels collects if it goes straight home, or 0 if that is more."""
        limits = self._limits
        nodes = labels[:, NODE].astype(np.intp)
        is_in_time = labels[:, TIME] <= limits.due[0] - limits.legs[nodes, 0]
        return float((labels[:, COLLECTED] + self._gains_into[0, nodes]).max(where=is_in_time, initial=0))

    def _extended(self, parents: Ints, node: int) -> Floats:
        """Return the labels that the parents become at the node, those that have collected most first.

        Some that are dominated are left out already.
        """
        limits = self._limits
        labels = self._labels.take(parents, axis=0)
        tails = labels[:, NODE].astype(np.intp)
        labels[:, NODE] = node
        labels[:, COLLECTED] += self._gains_into[node][tails]
        labels[:, TIME] = np.maximum(labels[:, TIME] + self._legs_into[node][tails], limits.ready[node])
        labels[:, LOAD] += limits.demand[node]

        # A label that remembers only this node dominates whatever the other's bits are. That is cheap to test first.
        front = self._front_at[node]
        remembers_only_node = (front[:, MEMORY:] == self._fewest_bits).all(axis=1)
        kept = self._dominance.undominated(labels, front[remembers_only_node, :MEMORY])
        labels = labels.take(kept, axis=0)
        tails = tails[kept]

        memory = labels[:, MEMORY : self._first_state]
        memory[:] = self._memories.extended(memory.astype(np.int64), tails, node)
        if len(self._dominance.penalties):
            self._pay_subset_rows(labels, tails, node)
        return labels.take(np.argsort(-labels[:, COLLECTED]), axis=0)

    def _pay_subset_rows(self, labels: Floats, tails: Ints, node: int) -> None:
        """Let labels that have come from the tails pay for each second visit to a cut, and note each first one."""
        penalties = self._dominance.penalties
        state = labels[:, self._first_state :].astype(np.int64) & self._memory_of[tails, node]
        labels[:, COLLECTED] -= as_flags(state & self._member_of[node], len(penalties)) @ penalties
        labels[:, self._first_state :] = state ^ self._member_of[node]

    def _keep_undominated(self, labels: Floats, node: int) -> None:
        """Store those of the new labels at a node that neither its front nor an earlier one among them dominates."""
        front = self._front_at[node]
        labels = labels[self._dominance.undominated(labels, front)]
        while len(labels):
            block = self._dominance.undominated_by_earlier(labels[:COMPARED_AT_ONCE])
            self._store(block)

            # Labels come roughly in the order of time, so an old label's lead in time is of little further use.
            is_superseded = self._dominance.between(block, front, ignore_time=True).any(axis=0)
            front = np.concatenate([block, front[~is_superseded]])

            labels = labels[COMPARED_AT_ONCE:]
            labels = labels[self._dominance.undominated(labels, front)]
        self._front_at[node] = front

    def _store(self, labels: Floats) -> None:
        end = self._num_labels + len(labels)
        if end > len(self._labels):
            self._labels = np.resize(self._labels, (2 * end, labels.shape[1]))
        self._labels[self._num_labels : end] = labels
        self._num_labels = end

    def _queue_extensions(self, first: int) -> None:
        """Put each feasible extension of a block of labels, from `first` on, into its bucket."""
        limits = self._limits
        labels = self._labels[first : min(first + _EXTENDED_AT_ONCE, self._num_labels)]

        # From here on, the arrays are by extension.
        rows, heads = np.nonzero(self._arcs_worth_trying(labels))
        tails = labels[rows, NODE].astype(np.intp)
        time = np.maximum(labels[rows, TIME] + limits.legs[tails, heads], limits.ready[heads])
        load = labels[rows, LOAD] + limits.demand[heads]
        buckets = self._buckets_of(time, load)

        memory = labels[rows, MEMORY : self._first_state].astype(np.int64)
        is_remembered = self._memories.has_each(memory, tails, heads)
        feasible = np.flatnonzero((time <= limits.due[heads]) & (load <= limits.capacity) & ~is_remembered)

        if self._sieve is not None:
            collected = labels[rows, COLLECTED] + self._gains_into[heads, tails]
            extensions = Extensions(tails, heads, collected, buckets, is_at_opening=time == limits.ready[heads])
            feasible = feasible[self._sieve.passing(extensions.at(feasible))]

        numbers = (first + rows[feasible]) * self._size + heads[feasible]
        for bucket, positions in _grouped(buckets[feasible]):
            self._buckets[bucket].append(numbers[positions])

        self._num_waiting += len(feasible)
        if self._num_waiting + self._labels.size > _MOST_NUMBERS:
            raise Undecided(_TOO_MANY)

    def _arcs_worth_trying(self, labels: Floats) -> Flags:
        """Return, by label and head, whether the extension may be of use. This quick test rules out most.

        The labels at one node are tried as one that is as early as the earliest, and has collected as much as any.
        """
        limits = self._limits
        tails, place_of_tail = np.unique(labels[:, NODE].astype(np.intp), return_inverse=True)
        earliest = np.full(len(tails), np.inf)
        np.minimum.at(earliest, place_of_tail, labels[:, TIME])
        most_collected = np.full(len(tails), -np.inf)
        np.maximum.at(most_collected, place_of_tail, labels[:, COLLECTED])

        # These matrices have a row for each of those nodes, and a column for each head.
        time = np.maximum(earliest[:, None] + limits.legs[tails], limits.ready)
        is_worth_trying: Flags = self._is_usable[tails] & (time <= limits.due)
        if self._sieve is not None:
            collected = most_collected[:, None] + self._gains_into[:, tails].T
            is_worth_trying &= self._sieve.may_pass(collected, self._buckets_of(time, load=np.zeros_like(time)))
        return is_worth_trying[place_of_tail]

    def _buckets_of(self, time: Floats, load: Floats) -> Ints:
        """Return the buckets of extensions. They go by load if time does not matter."""
        limits = self._limits
        day_length = limits.due[1:].max() - limits.ready[0]
        progress = (time - limits.ready[0]) / day_length if day_length > 0 else load / limits.capacity
        return (np.clip(progress, 0, 1) * _BUCKETS).astype(np.int64)


def _grouped(values: Ints) -> Iterator[tuple[int, Ints]]:
    """Yield each of the values once, in ascending order, with the positions that have it."""
    keys = values.astype(np.int16)  # numpy sorts 16-bit keys in linear time
    order = np.argsort(keys, kind="stable")
    group_starts = np.flatnonzero(np.diff(keys[order])) + 1
    for positions in np.split(order, group_starts):
        if len(positions):
            yield int(keys[positions[0]]), positions
