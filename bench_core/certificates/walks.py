"""A labelling algorithm over ng-routes tells whether any route collects more of some prizes than a limit.

A walk is a label, and one that beats another dominates it. Every walk that no other one beats is extended.

A walk may return to a customer whom it has forgotten: at each stop it keeps in mind only those that the certificate
lists there. Every real route is such a walk, whatever the lists say, so they can only make the check stricter.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bench_core.certificates.claim import Flags, Ints, Undecided
from bench_core.certificates.timing import time_to_serve_all
from bench_core.model.numbers import Floats

_PERIODS = 400  # walks are extended period by period, so that most of those that beat them come first
_BLOCK, _OFFERED = 256, 4096  # walks that are compared at once, and extended at once
_MOST_WAITING = 2**27  # steps
_BITS = 52  # of a walk's memory in one float
_TOO_MANY = "the certificate leaves too many routes to try them all"

# A walk is a row: its last node, prize, time and load, then whom it remembers.
_NODE, _PRIZE, _TIME, _LOAD, _MEMORY = range(5)


class Stops(NamedTuple):
    """These are the nodes that a walk may visit, with the depot as node 0.

    The legs are the quickest ones, and the limits have the tolerance added. `remembered[i, j]` says whether a walk that
    comes to i still keeps j in mind, so each row is an ng-neighbourhood.
    """

    legs: Floats
    ready: Floats
    due: Floats
    demand: Floats
    capacity: float
    prizes: Floats
    remembered: Flags


def rich_walk(stops: Stops, limit: float) -> float | None:
    """Return a total of prizes above the limit that some walk collects, or None if there is no such walk.

    Raises `Undecided` if there are too many walks to try.
    """
    size, all_back = len(stops.prizes), time_to_serve_all(stops.ready, stops.legs)
    latest = np.minimum(stops.due, min(stops.due[0], all_back) - stops.legs[:, 0])
    if not np.isfinite(stops.due).any():
        stops, latest = stops._replace(legs=np.zeros((size, size)), ready=np.zeros(size)), np.zeros(size)
    stops = stops._replace(due=np.append(-np.inf, latest[1:]))  # a walk ends anywhere, with time to go home
    search = _Search(stops)
    for _ in range(_PERIODS * size):
        if not search.waiting:
            return None
        if (most := search.advance()) > limit:
            return most
    raise Undecided(_TOO_MANY)


class _Search:
    """The walks found so far, and the steps that wait to be taken.

    A step is one number, which stands for a kept walk and a further customer. It becomes a walk when its period comes.
    """

    def __init__(self, stops: Stops) -> None:
        self._stops, self._size = stops, len(stops.prizes)
        self._own, self._kept = _packed(np.eye(self._size, dtype=bool)), _packed(stops.remembered)
        self._walks, self._count, self._steps = np.array([[0, 0, stops.ready[0], 0, *self._own[0]]], dtype=float), 1, 0
        self._best = [self._walks[:0]] * self._size
        self.waiting: dict[int, list[Ints]] = defaultdict(list)
        self._offer(0)

    def advance(self) -> float:
        """Take the steps of the earliest period, and return the most that one of its walks collects."""
        sources, heads = np.divmod(np.concatenate(self.waiting.pop(min(self.waiting))), self._size)
        first = self._count
        self._steps -= len(heads)
        for node, part in _grouped(heads):
            arrived, best = self._arrivals(sources[part], node), self._best[node]
            while len(arrived := arrived[_unbeaten(arrived, best)]):
                block, arrived = _distinct(arrived[:_BLOCK]), arrived[_BLOCK:]
                best = np.concatenate([block, best[~_beats(block, best, -np.inf).any(axis=0)]])
                self._keep(block)
            self._best[node] = best
        for start in range(first, self._count, _OFFERED):
            self._offer(start)
        return float(self._walks[first : self._count, _PRIZE].max(initial=0))

    def _arrivals(self, sources: Ints, node: int) -> Floats:
        """Return the walks that these become at the node, richest first.

        Those are left out that are beaten by a walk which remembers no other customer.
        """
        stops, best, walks = self._stops, self._best[node], self._walks[sources, :_MEMORY]
        time = np.maximum(walks[:, _TIME] + stops.legs[walks[:, _NODE].astype(np.intp), node], stops.ready[node])
        walks += (0, stops.prizes[node], 0, stops.demand[node])
        walks[:, _NODE], walks[:, _TIME] = node, time
        left = _unbeaten(walks, best[(best[:, _MEMORY:] == self._own[node]).all(axis=1), :_MEMORY])
        left = left[np.argsort(-walks[left, _PRIZE])]
        memory = self._walks[sources[left], _MEMORY:].astype(np.int64) & self._kept[node] | self._own[node]
        return np.column_stack([walks[left], memory])

    def _keep(self, walks: Floats) -> None:
        if (count := self._count + len(walks)) > len(self._walks):
            self._walks = np.resize(self._walks, (2 * count, walks.shape[1]))
        self._walks[self._count : count], self._count = walks, count

    def _offer(self, first: int) -> None:
        """Queue each step that the kept walks from `first` on can take."""
        stops, nodes = self._stops, np.arange(self._size)
        walks = self._walks[first : min(first + _OFFERED, self._count)]
        time = np.maximum(walks[:, [_TIME]] + stops.legs[walks[:, _NODE].astype(np.intp)], stops.ready)
        load = walks[:, [_LOAD]] + stops.demand
        is_new = walks[:, _MEMORY:].astype(np.int64)[:, nodes // _BITS] >> nodes % _BITS & 1 == 0
        steps = np.flatnonzero((time <= stops.due) & (load <= stops.capacity) & is_new)
        span = stops.due.max() - stops.ready[0]
        progress = (time.flat[steps] - stops.ready[0]) / span if span > 0 else load.flat[steps] / stops.capacity
        for period, part in _grouped(progress * _PERIODS):
            self.waiting[period].append(first * self._size + steps[part])
        self._steps += len(steps)
        if self._steps + self._walks.size > _MOST_WAITING:
            raise Undecided(_TOO_MANY)


def _grouped(values: Floats | Ints) -> Iterator[tuple[int, Ints]]:
    """Yield each whole part among the values, in order, with its positions. numpy sorts 16-bit keys in linear time."""
    keys = values.astype(np.int16)
    order = np.argsort(keys, kind="stable")
    for places in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        if len(places):
            yield int(keys[places[0]]), places


def _packed(flags: Flags) -> Ints:
    padded = np.pad(flags, ((0, 0), (0, -flags.shape[1] % _BITS)))
    return np.asarray(padded.reshape(len(flags), -1, _BITS) @ 2 ** np.arange(_BITS))


def _beats(first: Floats, second: Floats, early: float = 0.0) -> Flags:
    """Return, for each pair, whether a walk of `first` dominates one of `second`.

    `early` is added to the times of `first`, so minus infinity leaves time out of the comparison.
    """
    beats = (first[:, [_PRIZE]] >= second[:, _PRIZE]) & (first[:, [_LOAD]] <= second[:, _LOAD])
    beats &= first[:, [_TIME]] + early <= second[:, _TIME]
    for word in _MEMORY + np.flatnonzero(first[:, _MEMORY:].any(axis=0)):
        beats &= first[:, [word]].astype(np.int64) & ~second[:, word].astype(np.int64) == 0
    return np.asarray(beats)


def _unbeaten(walks: Floats, others: Floats) -> Ints:
    """Return the positions of the walks that none of the others beats. The first few others beat most of them."""
    places, first = np.arange(len(walks)), 0
    while first < len(others) and len(places):
        last = first + min(2 + 2 * first, _BLOCK)
        places, first = places[~_beats(others[first:last], walks[places]).any(axis=0)], last
    return places


def _distinct(walks: Floats) -> Floats:
    """Return the walks without those that an earlier row beats."""
    return walks[~np.triu(_beats(walks, walks), 1).any(axis=0)]
