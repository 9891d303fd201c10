"""Whether any route collects more of some prizes than a limit, by extending every walk that no other one beats.

A walk may return to a customer whom it has forgotten: at each stop it keeps in mind only those that the certificate
lists there. Every real route is such a walk, whatever the lists say, so they can only make the check stricter.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from bench_core.certificates.claim import Flags, Undecided
from bench_core.certificates.timing import time_to_serve_all
from bench_core.model.numbers import Floats

_PERIODS = 400  # walks are extended period by period, so that most of those that beat them come first
_BLOCK = 256
_MOST_WAITING = 2**27  # numbers
_TOO_MANY = "the certificate leaves too many routes to try them all"
_BITS = 52  # of a walk's memory in one float

# A walk is a row: its last node, prize, time and load, then whom it remembers.
_NODE, _PRIZE, _TIME, _LOAD, _MEMORY = range(5)


class Stops(NamedTuple):
    """Node 0 is the depot. The legs are the quickest ones, and the limits have the tolerance added."""

    legs: Floats
    ready: Floats
    due: Floats
    demand: Floats
    capacity: float
    prizes: Floats
    remembered: Flags


def rich_walk(stops: Stops, limit: float) -> float | None:
    """What some walk collects above the limit; None if there is no such walk."""
    size, all_back = len(stops.prizes), time_to_serve_all(stops.ready, stops.legs)
    latest = np.minimum(stops.due, min(stops.due[0], all_back) - stops.legs[:, 0])
    if not np.isfinite(stops.due).any():
        stops, latest = stops._replace(legs=np.zeros((size, size)), ready=np.zeros(size)), np.zeros(size)
    stops = stops._replace(due=np.append(-np.inf, latest[1:]))  # a walk ends anywhere, with time to go home
    span = latest.max() - stops.ready[0]
    key, origin, span = (_TIME, stops.ready[0], span) if span > 0 else (_LOAD, 0, stops.capacity)
    own, kept = _packed(np.eye(size, dtype=bool)), _packed(stops.remembered)
    start = np.array([[0, 0, stops.ready[0], 0, *own[0]]])
    waiting: dict[int, list[Floats]] = defaultdict(list, {0: [start]})
    best, count = [start[:0]] * size, 0
    for _ in range(_PERIODS * size):
        if not waiting:
            return None
        walks = np.concatenate(waiting.pop(min(waiting)))
        count -= walks.size
        walks = walks[np.lexsort((-walks[:, _PRIZE], walks[:, _NODE]))]
        longer = []
        for arrived in np.split(walks, np.flatnonzero(np.diff(walks[:, _NODE])) + 1):
            node = int(arrived[0, _NODE])
            while len(arrived := _unbeaten(arrived, best[node])):
                block, arrived = _distinct(arrived[:_BLOCK]), arrived[_BLOCK:]
                if block[0, _PRIZE] > limit:
                    return float(block[0, _PRIZE])
                best[node] = np.concatenate([block, best[node][~_beats(block, best[node], -np.inf).any(axis=0)]])
                longer.append(_extended(stops, block, own, kept))
                if (count := count + longer[-1].size) > _MOST_WAITING:
                    raise Undecided(_TOO_MANY)
        if longer and len(walks := np.concatenate(longer)):
            periods = ((walks[:, key] - origin) * (_PERIODS / span)).astype(np.int16)
            order = np.argsort(periods, kind="stable")
            for part in np.split(order, np.flatnonzero(np.diff(periods[order])) + 1):
                waiting[int(periods[part[0]])].append(walks[part])
    raise Undecided(_TOO_MANY)


def _packed(flags: Flags) -> Floats:
    padded = np.pad(flags, ((0, 0), (0, -flags.shape[1] % _BITS)))
    return np.asarray(padded.reshape(len(flags), -1, _BITS) @ 2.0 ** np.arange(_BITS))


def _extended(stops: Stops, walks: Floats, own: Floats, kept: Floats) -> Floats:
    """Each of these walks, which end at one node, with each further customer that it can take."""
    nodes, memory = np.arange(len(own)), walks[:, _MEMORY:].astype(np.int64)
    time = np.maximum(walks[:, [_TIME]] + stops.legs[int(walks[0, _NODE])], stops.ready)
    load = walks[:, [_LOAD]] + stops.demand
    is_new = memory[:, nodes // _BITS] >> nodes % _BITS & 1 == 0
    rows, heads = np.nonzero((time <= stops.due) & (load <= stops.capacity) & is_new)
    memory = memory[rows] & kept[heads].astype(np.int64) | own[heads].astype(np.int64)
    prizes = walks[rows, _PRIZE] + stops.prizes[heads]
    return np.column_stack([heads, prizes, time[rows, heads], load[rows, heads], memory])


def _beats(first: Floats, second: Floats, early: float = 0.0) -> Flags:
    """By pair, whether a walk of `first` can do all that one of `second` can, if it were earlier by `-early`."""
    beats = (first[:, [_PRIZE]] >= second[:, _PRIZE]) & (first[:, [_LOAD]] <= second[:, _LOAD])
    beats &= first[:, [_TIME]] + early <= second[:, _TIME]
    for word in range(_MEMORY, first.shape[1]):
        beats &= first[:, [word]].astype(np.int64) & ~second[:, word].astype(np.int64) == 0
    return np.asarray(beats)


def _unbeaten(walks: Floats, others: Floats) -> Floats:
    for first in range(0, len(others), _BLOCK // 8):
        if len(walks):
            walks = walks[~_beats(others[first : first + _BLOCK // 8], walks).any(axis=0)]
    return walks


def _distinct(walks: Floats) -> Floats:
    """Less those that an earlier row beats."""
    return walks[~np.triu(_beats(walks, walks), 1).any(axis=0)]
