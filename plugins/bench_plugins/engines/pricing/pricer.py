"""Pricing by labelling, and the two other uses of its labels: reduced-cost fixing and route enumeration."""

import math
from typing import NamedTuple

import numpy as np

from bench_core import Run
from bench_plugins.engines.base.clock import Clock, OutOfTime
from bench_plugins.engines.base.jit import Floats
from bench_plugins.engines.base.routes import Routes, routes_in, traced
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.pricing import enumeration, labelling
from bench_plugins.engines.pricing.graph import Graph, Side
from bench_plugins.engines.pricing.labelling import Labels, Pass, Walks
from bench_plugins.engines.pricing.relaxation import Relaxation
from bench_plugins.engines.pricing.rows import Duals

_WORK = 4e-9  # the `Clock.work` of one comparison of labels
_FIRST_ROOM = 500  # labels at each node; it is tripled whenever a pass runs out


class OutOfLabels(Exception):
    """The labels of an exact pass do not fit in memory."""


class Effort(NamedTuple):
    """How much a pass of heuristic pricing leaves out. With both fields infinite, pricing is exact."""

    margin: float  # see `Pass`
    degree: float  # only so many of the cheapest arcs into each node are used


EXACT = Effort(math.inf, math.inf)


def label_memory(run: Run) -> float:
    """Return the bytes that labels may take, which is half of the task's memory limit."""
    return run.memory_limit * 2**29


class Pricer:
    """The solver of the pricing problem. It reuses its label arrays from call to call, within `memory` bytes."""

    def __init__(self, relaxation: Relaxation, clock: Clock, memory: float) -> None:
        self._relaxation, self._clock, self._memory = relaxation, clock, memory
        self._stores: dict[str, Labels] = {}
        self._split = 0.5  # where the two directions meet, as a share of the horizon
        self.last_work = 0.0  # of the last exact pass

    def price(self, graph: Graph, duals: Duals, effort: Effort, threshold: float, most: int) -> tuple[Routes, float]:
        """Return up to `most` routes with a reduced cost below `threshold`, and the least reduced cost found.

        The routes come cheapest first. If there are none, the number is `threshold`. If `effort` is `EXACT`, no route
        of the relaxation costs less than the number, so it gives a Lagrangian bound.

        Each exact pass also moves the halfway point, so that the two directions get about equally many labels.
        """
        walks, before = self._relaxation.walks(graph), self._clock.work
        forward, backward = (_thinned(side, duals.price, effort.degree) for side in (graph.forward, graph.backward))
        task = self._task(graph, threshold)._replace(margin=effort.margin)
        if effort.margin < math.inf:
            task = task._replace(width=2 * task.width)
        with self._clock.timing("pricing"):
            ahead = behind = self._spread("ahead", forward, walks, duals, task)
            if not graph.is_symmetric:
                behind = self._spread("behind", backward, walks, duals, task._replace(stop=graph.horizon - task.stop))
            places = len(forward.opens) * (1 + 2 * most // len(forward.opens))
            joins = labelling.Joins(np.full(places, threshold), np.full(places, -1), np.full(places, -1))
            if labelling.join(forward, walks, duals, ahead, behind, task, joins) == labelling.LATE:
                raise OutOfTime
            self._charge(behind)
            best = np.argsort(joins.cost, kind="stable")[:most]
            joins = labelling.Joins(joins.cost[best], joins.ahead[best], joins.behind[best])
            parents = (ahead.parent, ahead.room, behind.parent, behind.room, joins)
            nodes = np.zeros(labelling.trace(*parents, np.zeros(1, dtype=np.int64)), dtype=np.int64)
            labelling.trace(*parents, nodes)
        if effort == EXACT:
            self.last_work = self._clock.work - before
            excess = math.log((ahead.filled.sum() + 100) / (behind.filled.sum() + 100))
            self._split = float(np.clip(self._split - np.clip(0.03 * excess, -0.05, 0.05), 0.1, 0.9))
        return routes_in(nodes), float(joins.cost[0])

    def fix_by_reduced_cost(self, graph: Graph, duals: Duals, gap: float) -> tuple[Graph, Labels]:
        """Return the graph after reduced-cost fixing, and the backward labels that `enumerate` needs.

        An arc is kept only for the times at which a route with a reduced cost below `gap` can use it. To find those,
        labels are extended over the whole horizon, with those of the opposite direction as completion bounds. The
        labels returned hold only until the next pass overwrites them.
        """
        walks, half = self._relaxation.walks(graph), self._task(graph, gap)
        whole = half._replace(stop=graph.horizon, test_from=0.0)
        earliest = np.full((2, *graph.step.shape), np.inf)
        with self._clock.timing("elimination"):
            ahead = self._spread("ahead", graph.forward, walks, duals, half)
            beyond = whole._replace(test_from=max(graph.horizon - half.stop, 1e-300))
            behind = self._spread("behind", graph.backward, walks, duals, beyond, ahead)
            ahead = self._spread("ahead", graph.forward, walks, duals, whole, behind, earliest[0])
            if graph.is_symmetric:
                behind, earliest[1] = ahead, earliest[0].T
            else:
                behind = self._spread("behind", graph.backward, walks, duals, whole, ahead, earliest[1])
        horizon = graph.horizon * (1 + 1e-13)
        return graph.narrowed(horizon - earliest[1], horizon - earliest[0].T), behind

    def enumerate(
        self, routing: Routing, graph: Graph, duals: Duals, behind: Labels, gap: float, most: int, *, keep_ties: bool
    ) -> Routes | None:
        """Return the elementary routes with a reduced cost below `gap`, the cheapest for each set of customers.

        `behind` are the labels from `fix_by_reduced_cost`. With `keep_ties`, equally cheap routes through the same
        customers are all kept, though on a symmetric graph only in one direction. Return None if the enumeration needs
        more than `most` paths, or runs out of memory or time.
        """
        walks = self._relaxation.walks(graph)
        words = walks.neighbours.shape[1] + len(duals.sticky)
        paths = enumeration.new_paths(int(min(most, self._memory / (8 * (words + 11)))), words)
        task = enumeration.Listing(gap, 1e-8 if keep_ties else -1e-10, self._clock.deadline)
        with self._clock.timing("enumeration"):
            count = enumeration.list_paths(routing, graph.outward, walks, duals, behind, task, paths)
            self._charge(behind)
            if count < 0:
                return None
            ends = np.flatnonzero((paths.node[:count] == 0) & ~paths.is_beaten[:count])[1:]
            routes = routes_in(traced(paths.node, paths.parent, ends))
        if keep_ties and graph.is_symmetric:
            return routes.take(np.flatnonzero(routes.nodes[routes.first[:-1]] <= routes.nodes[routes.first[1:] - 2]))
        return routes

    def _task(self, graph: Graph, threshold: float) -> Pass:
        """Return the parameters of an exact forward pass up to the halfway point, without completion bounds."""
        horizon, steps = graph.horizon, graph.forward.step
        width = float(np.clip(steps.min(initial=horizon), horizon / 200, horizon / 20))
        split = 0.5 if graph.is_symmetric else self._split
        return Pass(horizon * split, width, math.inf, math.inf, threshold, self._clock.deadline)

    def _spread(
        self,
        name: str,
        side: Side,
        walks: Walks,
        duals: Duals,
        task: Pass,
        opposite: Labels | None = None,
        earliest: Floats | None = None,
    ) -> Labels:
        """Return the labels of one pass, in the store called `name`. If they do not fit, retry with more room."""
        nodes, words = len(side.opens), walks.neighbours.shape[1] + len(duals.sticky)
        room = self._stores[name].room if name in self._stores else _FIRST_ROOM
        marks = np.full(nodes**2, np.inf) if earliest is None else earliest.reshape(-1)
        waiting = max(4, nodes // 8)  # the labels of many nodes can arrive as one window opens
        while True:
            if (2 * nodes + waiting) * room * 8 * (6 + words) > self._memory:
                raise OutOfLabels(f"{2 * nodes * room:,} labels would not fit")
            labels, fresh = self._store(name, nodes, room, words), self._store("fresh", 1, waiting * room, words)
            status = labelling.spread(side, walks, duals, labels, fresh, opposite or labels, task, marks)
            self._charge(labels)
            self._charge(opposite or labels)
            if status == labelling.LATE:
                raise OutOfTime
            if status == labelling.DONE:
                return labels
            room *= 3

    def _store(self, name: str, nodes: int, room: int, words: int) -> Labels:
        """Return the label arrays kept under `name`, or new ones if those are too small or have other bits."""
        store = self._stores.get(name)
        if store is None or store.room < room or store.bits.shape[1] != words:
            store = self._stores[name] = labelling.new_labels(nodes, room, words)
        return store

    def _charge(self, labels: Labels) -> None:
        """Move the labels' count of comparisons to the clock's work."""
        self._clock.work += _WORK * float(labels.tally[0])
        labels.tally[0] = 0


def _thinned(side: Side, price: Floats, degree: float) -> Side:
    """Return the side with only the depot's arcs and about the `degree` cheapest arcs into each node."""
    if len(side.arc) <= degree * len(side.opens):
        return side
    heads = np.repeat(np.arange(len(side.opens)), np.diff(side.first))
    table = np.full((len(side.opens),) * 2, np.inf)
    table[heads, side.tail] = own = price[side.arc]
    dearest = np.partition(table, int(degree), axis=1)[:, int(degree)]
    kept = np.flatnonzero((own <= dearest[heads]) | (side.tail == 0) | (heads == 0))
    first = np.searchsorted(kept, side.first)
    return Side(first, side.tail[kept], side.arc[kept], side.step[kept], side.limit[kept], side.opens)
