"""Bidirectional labelling for the pricing problem: the ESPPRC, or its relaxation to ng-routes, q-routes or t-routes.

The ESPPRC is the elementary shortest path problem with resource constraints. A label is a path from the depot, with its
reduced cost, time, load, ng-memory and the states of the subset-row cuts. `spread` extends labels in one direction,
`_is_dominated` is the dominance rule, `completion` gives completion bounds, and `join` concatenates forward and
backward labels into routes.

Time is cut into buckets. For each bucket, each node pulls in the extensions that land there, so its labels lie side by
side in order of time and none is ever deleted. That order only saves work; no result depends on it.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.bits import ONE, Bits, bit, lowest
from bench_plugins.engines.base.clock import now
from bench_plugins.engines.base.jit import Floats, Ints, inner_kernel, kernel, tight_kernel
from bench_plugins.engines.base.sorting import sort_places
from bench_plugins.engines.pricing.graph import Side
from bench_plugins.engines.pricing.rows import Duals, advance, toll

DONE, FULL, LATE = range(3)  # how a pass ends: finished, out of room for labels, or past the deadline


class Walks(NamedTuple):
    """The route relaxation: which paths labels may follow. A path may not enter a customer in its ng-memory."""

    horizon: float
    demand: Floats  # zeros where the load is the time, or is ignored
    capacity: float
    neighbours: Bits  # by node, its ng-neighbourhood: the customers that stay in a path's memory there
    recalls_last: bool  # whether a path also remembers the node before, which forbids cycles of two


class Labels(NamedTuple):
    """The labels of one direction, as parallel arrays.

    Node i has the places from `i * room` on, so `place // room` is a label's node. Place 0 is the empty path at the
    depot.
    """

    room: int  # the most labels that one node can have
    filled: Ints  # by node: how many it has
    cost: Floats  # the reduced cost of the path, with its penalties
    least: Floats  # the least cost of this and the node's earlier labels
    time: Floats
    floor: Floats  # the least time of this and the node's later labels
    load: Floats
    parent: Ints  # the place of the label that this one extends; -1 for the empty path
    bits: Bits  # the words of the ng-memory, then those with the state of each row with members
    tally: Ints  # one number: the comparisons made, which count as work


class Pass(NamedTuple):
    """The parameters of one pass of labelling."""

    stop: float  # no label is later; in bidirectional labelling, this is the halfway point
    width: float  # of a bucket
    margin: float  # heuristic if finite: a label this much dearer than an earlier one is dropped, whatever its state
    test_from: float  # from this time on, a label is kept only if it passes the completion bound
    threshold: float  # what a completed route must cost less than
    deadline: float  # on the clock of `now`


class Partial(NamedTuple):
    """A label on its way along an arc, before the head's demand, memory and penalties are applied."""

    tail: int
    head: int
    arc: int
    cost: float  # with the arc's price
    time: float  # at the head, after any waiting
    load: float  # without the head's demand


def new_labels(nodes: int, room: int, words: int) -> Labels:
    """Return an empty store with room for `room` labels at each node, and `words` words of bits for each."""
    cost, least, time, floor, load = np.empty((5, nodes * room))
    filled, tally = np.zeros(nodes, dtype=np.int64), np.zeros(1, dtype=np.int64)
    parent, bits = np.empty(nodes * room, dtype=np.int64), np.empty((nodes * room, words), dtype=np.uint64)
    return Labels(room, filled, cost, least, time, floor, load, parent, bits, tally)


@kernel
def spread(
    side: Side,
    walks: Walks,
    duals: Duals,
    labels: Labels,
    fresh: Labels,
    opposite: Labels,
    task: Pass,
    earliest: Floats,
) -> int:
    """Extend labels from the depot up to `task.stop`, into `labels`. Return DONE, FULL or LATE.

    `fresh` is scratch space. From `task.test_from` on, an extension is kept only if one of the `opposite` labels
    completes it below `task.threshold`. For each arc, `earliest` is lowered to the least time at its tail of a label
    that passed this test. Reduced-cost fixing reads the arcs' new limits from that.
    """
    # `cursor` counts, for each arc, the labels at its tail that have been dealt with. `edge` ends the current bucket.
    nodes, cursor = len(side.opens), np.zeros(len(side.tail), dtype=np.int64)
    for node in range(nodes):
        labels.filled[node] = node == 0
    for word in range(labels.bits.shape[1]):
        labels.bits[0, word] = 0
    labels.parent[0] = -1
    labels.cost[0] = labels.least[0] = labels.time[0] = labels.load[0] = 0.0
    edge, is_pending, order = 0.0, True, np.empty(fresh.room, dtype=np.int64)
    while is_pending:
        edge, is_pending = edge + task.width, False
        for head in range(0 if task.test_from <= 0 else 1, nodes):
            if side.opens[head] > edge:
                is_pending |= side.opens[head] <= task.stop
                continue
            count, has_more = _gather(side, walks, duals, labels, fresh, opposite, task, earliest, cursor, head, edge)
            is_pending |= has_more or count > 0
            if count:
                if count == fresh.room or not _settle(walks, duals, labels, fresh, count, order, head, task.margin):
                    return FULL
                if now() > task.deadline:
                    return LATE
    for node in range(nodes):
        floor = np.inf
        for place in range(node * labels.room + labels.filled[node] - 1, node * labels.room - 1, -1):
            floor = labels.floor[place] = min(floor, labels.time[place])
    return DONE


@inner_kernel
def _gather(
    side: Side,
    walks: Walks,
    duals: Duals,
    labels: Labels,
    fresh: Labels,
    opposite: Labels,
    task: Pass,
    earliest: Floats,
    cursor: Ints,
    head: int,
    edge: float,
) -> tuple[int, bool]:
    """Extend labels along the arcs into `head`, as far as they arrive by `edge`, and put them in `fresh`.

    This is the label extension step. It drops an extension that is infeasible, fails the completion bound, or is
    dominated by a label already at `head`. Return the number of fresh labels, and whether any label waits for a later
    bucket.
    """
    count, has_more, opens, demand = 0, False, side.opens[head], walks.demand[head]
    begin, end = head * labels.room, head * labels.room + labels.filled[head]
    dearest = labels.least[end - 1] + task.margin if end > begin and head else np.inf
    word, mask, tried, cheapest = head >> 6, bit(head), 0, 0
    for index in range(side.first[head], side.first[head + 1]):
        tail = side.tail[index]
        if cursor[index] == labels.filled[tail]:
            continue
        arc, step, limit = side.arc[index], side.step[index], min(side.limit[index], task.stop)
        base, price, reached = tail * labels.room, duals.price[arc], labels.filled[tail]
        for source in range(base + cursor[index], base + reached):
            time = max(labels.time[source] + step, opens)
            if time > limit:
                continue
            if time > edge:
                has_more, reached = True, source - base
                break
            cost, load = labels.cost[source] + price, labels.load[source]
            if cost >= dearest or labels.bits[source, word] & mask or load + demand > walks.capacity:
                continue
            tried += 1
            if time >= task.test_from:
                partial = Partial(tail, head, arc, cost, time, load)
                if completion(walks, duals, partial, labels.bits[source], opposite, task.threshold, False)[0] < 0:
                    continue
                earliest[arc] = min(earliest[arc], labels.time[source])
                if not head:
                    continue
            fresh.cost[count] = cost + _carry(walks, duals, labels.bits[source], fresh.bits[count], tail, head, arc)
            fresh.time[count], fresh.load[count], fresh.parent[count] = time, load + demand, source
            fresh.least[count] = fresh.cost[count]
            if time == opens and count and _is_dominated(walks, duals, fresh, cheapest, cheapest + 1, fresh, count):
                continue  # all that wait for the window arrive at once
            if fresh.cost[count] < dearest and not _is_dominated(walks, duals, labels, begin, end, fresh, count):
                cheapest = count if fresh.cost[count] < fresh.cost[cheapest] else cheapest
                count += 1
                if count == fresh.room:
                    return count, True
        cursor[index] = reached
    labels.tally[0] += 8 * tried + side.first[head + 1] - side.first[head]
    return count, has_more


@inner_kernel
def _carry(walks: Walks, duals: Duals, old: Bits, new: Bits, tail: int, head: int, arc: int) -> float:
    """Write the ng-memory and row states of an extended label into `new`, and return the penalties that it pays."""
    words = walks.neighbours.shape[1]
    for word in range(words):
        new[word] = old[word] & walks.neighbours[head, word]
    new[head >> 6] |= bit(head)
    if walks.recalls_last and tail:
        new[tail >> 6] |= bit(tail)
    return carry_states(duals, old, new, words, head, arc)


@inner_kernel
def carry_states(duals: Duals, old: Bits, new: Bits, offset: int, head: int, arc: int) -> float:
    """Update the states of the rows with members along an arc, and return the subset-row penalties due.

    The states are read from `old` and written to `new`, in the words from `offset` on.
    """
    cost = 0.0
    for word in range(len(duals.sticky)):
        state, member = old[offset + word] & duals.keep[arc, word], duals.member[head, word]
        cost += toll(duals.penalty, word, state & member)
        new[offset + word] = advance(state, member, duals.sticky[word])
    return cost


@inner_kernel
def _is_dominated(walks: Walks, duals: Duals, labels: Labels, begin: int, end: int, fresh: Labels, own: int) -> bool:
    """Return whether one of the labels from `begin` up to `end` dominates the fresh label `own`.

    The dominance rule: the other label has no more time and no more load, and its ng-memory is a subset of this one's.
    It also costs no more, even after paying the penalty of each row whose state is set in it and not in this one.
    """
    cost, time, load, words = fresh.cost[own] + 1e-10, fresh.time[own], fresh.load[own], walks.neighbours.shape[1]
    other, answer = end, False
    while other > begin and labels.least[other - 1] <= cost and not answer:
        other -= 1
        lead = cost - labels.cost[other]
        if lead < 0:
            continue
        extra = np.uint64(0)
        for word in range(words):
            extra |= labels.bits[other, word] & ~fresh.bits[own, word]
        if extra or labels.time[other] > time or labels.load[other] > load:
            continue
        for word in range(len(duals.sticky)):
            risks = labels.bits[other, words + word] & ~fresh.bits[own, words + word]
            while risks and lead >= 0:
                lead -= duals.penalty[64 * word + lowest(risks)]
                risks &= risks - ONE
        answer = lead >= 0
    labels.tally[0] += end - other
    return answer


@inner_kernel
def _settle(
    walks: Walks, duals: Duals, labels: Labels, fresh: Labels, count: int, order: Ints, head: int, margin: float
) -> bool:
    """Append the fresh labels to those of `head`, in order of time. Return False if there is no room.

    A label is skipped if one appended before it in this call dominates it, or if it fails the heuristic `margin`.
    """
    base = head * labels.room
    begin = end = base + labels.filled[head]
    for own in range(count):
        # `floor` serves as the sort key here: by time, with ties broken by cost.
        fresh.floor[own] = fresh.time[own] + 1e-11 * walks.horizon * fresh.cost[own]
    sort_places(fresh.floor, order, count)
    for own in order[:count]:
        least = labels.least[end - 1] if end > base else np.inf
        if fresh.cost[own] >= least + margin or _is_dominated(walks, duals, labels, begin, end, fresh, own):
            continue
        if end == base + labels.room:
            return False
        labels.cost[end], labels.least[end] = fresh.cost[own], min(least, fresh.cost[own])
        labels.time[end], labels.load[end], labels.parent[end] = fresh.time[own], fresh.load[own], fresh.parent[own]
        for word in range(walks.neighbours.shape[1] + len(duals.sticky)):
            labels.bits[end, word] = fresh.bits[own, word]
        end += 1
    labels.filled[head] = end - base
    return True


@inner_kernel
def completion(
    walks: Walks, duals: Duals, partial: Partial, bits: Bits, opposite: Labels, threshold: float, best: bool
) -> tuple[int, float]:
    """Return an opposite label that completes `partial` to a route below `threshold`, and the route's cost.

    This is both the completion bound and the test for concatenation. The two parts must fit in time and load, and their
    ng-memories must not clash. A row whose state is set in both adds its penalty. `bits` are those of the label at the
    arc's tail.

    The label is the cheapest if `best`, and otherwise the first found. If there is none, return -1 and `threshold`.
    """
    head, words, found = partial.head, walks.neighbours.shape[1], -1
    begin = low = head * opposite.room
    high, spare = begin + opposite.filled[head], walks.horizon - partial.time
    if high == begin or partial.cost + opposite.least[high - 1] >= threshold:
        return found, threshold
    # Bisect for the place from which on all opposite labels take more than the spare time.
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if opposite.floor[middle] <= spare else (low, middle)
    other = low
    while other > begin and partial.cost + opposite.least[other - 1] < threshold:
        other -= 1
        total = partial.cost + opposite.cost[other]
        if total >= threshold:
            continue
        clash = opposite.bits[other, partial.tail >> 6] & bit(partial.tail)
        for word in range(words):
            clash |= bits[word] & opposite.bits[other, word] & walks.neighbours[head, word]
        if clash or opposite.time[other] > spare or partial.load + opposite.load[other] > walks.capacity:
            continue
        for word in range(len(duals.sticky)):
            repeats = bits[words + word] & duals.keep[partial.arc, word] & opposite.bits[other, words + word]
            total += toll(duals.penalty, word, repeats)
        if total < threshold:
            found, threshold = other, total
            if not best:
                break
    opposite.tally[0] += 8 + low - other
    return found, threshold


class Joins(NamedTuple):
    """The cheapest routes found so far, as pairs of labels. An unused entry has the threshold as its cost.

    In `join`, each node has a block of entries, which is sorted with the cheapest first.
    """

    cost: Floats
    ahead: Ints  # the place of the forward label
    behind: Ints  # the place of the backward label


@tight_kernel
def join(side: Side, walks: Walks, duals: Duals, ahead: Labels, behind: Labels, task: Pass, joins: Joins) -> int:
    """Concatenate forward and backward labels, and keep the cheapest routes in `joins`. Return DONE or LATE.

    A route is joined on the arc where its time passes `task.stop`, or on its last arc if it never does. Each head of
    such an arc has an equal share of `joins`, so that the routes differ.
    """
    share = len(joins.cost) // len(side.opens)
    for head in range(len(side.opens)):
        first, last = head * share, (head + 1) * share - 1
        if now() > task.deadline:
            return LATE
        if not behind.filled[head]:
            continue
        cheapest = behind.least[head * behind.room + behind.filled[head] - 1]
        for index in range(side.first[head], side.first[head + 1]):
            tail, arc = side.tail[index], side.arc[index]
            for source in range(tail * ahead.room + ahead.filled[tail] - 1, tail * ahead.room - 1, -1):
                if ahead.least[source] + duals.price[arc] + cheapest >= joins.cost[last]:
                    break
                time = max(ahead.time[source] + side.step[index], side.opens[head])
                if (
                    (time <= task.stop and head)
                    or time > side.limit[index]
                    or ahead.bits[source, head >> 6] & bit(head)
                ):
                    continue
                partial = Partial(tail, head, arc, ahead.cost[source] + duals.price[arc], time, ahead.load[source])
                other, cost = completion(walks, duals, partial, ahead.bits[source], behind, joins.cost[last], True)
                if other >= 0:
                    _keep(joins, first, last, cost, source, other)
    return DONE


@inner_kernel
def _keep(joins: Joins, first: int, place: int, cost: float, source: int, other: int) -> None:
    """Insert a pair of labels into the sorted block of `joins` from `first` to `place`, and drop its last entry."""
    while place > first and joins.cost[place - 1] > cost:
        joins.cost[place] = joins.cost[place - 1]
        joins.ahead[place], joins.behind[place] = joins.ahead[place - 1], joins.behind[place - 1]
        place -= 1
    joins.cost[place], joins.ahead[place], joins.behind[place] = cost, source, other


@tight_kernel
def trace(ahead: Ints, ahead_room: int, behind: Ints, behind_room: int, joins: Joins, nodes: Ints) -> int:
    """Write the joined routes into `nodes`, each ending with a 0, and return how many nodes they have in all.

    `ahead` and `behind` are the labels' parents. Nothing is written past the end of `nodes`, so a first call with a
    short array gives the length that a second one needs.
    """
    count = 0
    for index in range(len(joins.cost)):
        source, other, length = joins.ahead[index], joins.behind[index], 0
        while source > 0:
            source, length = ahead[source], length + 1
        source = joins.ahead[index]
        for place in range(count + length - 1, count - 1, -1):
            nodes[min(place, len(nodes) - 1)], source = source // ahead_room, ahead[source]
        count += length
        while other >= 0:
            nodes[min(count, len(nodes) - 1)], other, count = other // behind_room, behind[other], count + 1
    return count
