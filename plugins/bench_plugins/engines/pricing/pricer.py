"""Pricing by bidirectional labelling, and the two other uses of its labels: reduced-cost fixing and enumeration."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

import numpy as np

from bench_core import Run
from bench_plugins.engines.base.clock import Clock, OutOfTime
from bench_plugins.engines.base.jit import Floats
from bench_plugins.engines.base.preparation.tolerances import SUM_ERROR
from bench_plugins.engines.base.routes import Routes
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.pricing.concatenation import concatenate
from bench_plugins.engines.pricing.dominance import COST_TIE
from bench_plugins.engines.pricing.duals import Duals
from bench_plugins.engines.pricing.enumeration import GAVE_UP, Enumeration, enumerate_paths, new_paths, routes_among
from bench_plugins.engines.pricing.graph import Graph, IncomingArcs, thinned
from bench_plugins.engines.pricing.labelling import extend_labels
from bench_plugins.engines.pricing.labels import (
    DONE,
    OUT_OF_TIME,
    OUT_OF_WORK,
    WORDS_BESIDE_BITS,
    Labels,
    Pass,
    new_labels,
)
from bench_plugins.engines.pricing.ng_memory import PathRules
from bench_plugins.engines.pricing.relaxation import Relaxation

_COMPARISON_WORK = 6e-9  # the `Clock.work` of one comparison of labels
_PATH_WORK = 6e-7  # and that of storing one path in an enumeration
_GIB = 2**30  # bytes

# The entries of a store of labels.
_FIRST_ENTRIES_PER_NODE = 500
_MOST_ENTRIES = 2**40  # stands in for a memory without limit
_GROWTH = 3  # the factor, whenever a pass runs out
_ENTRIES_PER_CANDIDATE = 4  # the labels of many nodes can arrive at once, as a window opens

# A bucket is as wide as the shortest arc, within these limits on how many fill the horizon.
_FEWEST_BUCKETS = 20
_MOST_BUCKETS = 200
_NODES_PER_BUCKET = 5  # at the most; more nodes bring more candidates, and a narrow bucket's ceilings drop more of them

# The halfway point, as a share of the horizon, moves away from the direction that has more labels.
_HALFWAY_RANGE = (0.1, 0.9)
_HALFWAY_RATE = 0.03  # times the logarithm of the ratio of labels
_HALFWAY_STEP = 0.05  # the most in one pass
_FEW_LABELS = 100  # added to both sides of that ratio, so that small passes hardly count

_JUST_ABOVE_ZERO = 1e-300  # a pass that has completion bounds from 0 on would also try the arcs into the depot
_CLEAR_LEAD = 1e-8  # where ties are kept, a path must be this much cheaper to dominate another

_StoreName = Literal["forward", "backward", "candidates"]


class OutOfLabels(Exception):
    """The labels of an exact pass do not fit in memory, or take more work than it was limited to."""


class Effort(NamedTuple):
    """How much a pass of heuristic pricing leaves out. With both fields infinite, pricing is exact."""

    margin: float  # a label this much dearer than an earlier one at its node is dropped, whatever its state
    degree: float  # only so many of the cheapest arcs into each node are used


EXACT = Effort(math.inf, math.inf)


class Completions(NamedTuple):
    """Backward labels that serve as completion bounds, with the rules by which they were made.

    A narrower graph may have other rules, under which their signatures would be misread.
    """

    labels: Labels
    rules: PathRules


def label_memory(run: Run) -> float:
    """Return the bytes that labels may take, which is half of the task's memory limit."""
    return run.memory_limit * _GIB / 2


class Pricer:
    """The solver of the pricing problem. It reuses its label arrays from call to call, within `memory` bytes.

    `last_work` is the `Clock.work` of the last exact pricing.
    """

    def __init__(self, relaxation: Relaxation, clock: Clock, memory: float) -> None:
        self._relaxation = relaxation
        self._clock = clock
        self._memory = memory

        self._stores: dict[_StoreName, Labels] = {}
        self._entries = 0  # of each direction's store
        self._halfway = 0.5  # where the two directions meet, as a share of the horizon
        self._most_work = math.inf
        self.last_work = 0.0

    @contextmanager
    def limited_to(self, work: float) -> Iterator[None]:
        """Within the block, let a pricing raise `OutOfLabels` once it has taken so much work."""
        self._most_work = work
        try:
            yield
        finally:
            self._most_work = math.inf

    def price(self, graph: Graph, duals: Duals, effort: Effort, threshold: float, most: int) -> tuple[Routes, float]:
        """Return up to `most` routes with a reduced cost below `threshold`, and the least reduced cost found.

        The routes come cheapest first. If there are none, the number is `threshold`. If `effort` is `EXACT`, no route
        of the relaxation costs less than the number, so it gives a Lagrangian bound.
        """
        work_before = self._clock.work
        rules = self._relaxation.path_rules(graph)
        forward_arcs = thinned(graph.forward, duals.price, effort.degree)
        backward_arcs = thinned(graph.backward, duals.price, effort.degree)

        task = self._pass_to_halfway(graph, threshold)
        if effort.margin < math.inf:
            task = task._replace(margin=effort.margin, bucket_width=2 * task.bucket_width)

        with self._clock.timing("pricing"):
            forward = self._extend("forward", forward_arcs, rules, duals, task)
            if graph.is_symmetric:
                backward = forward
            else:
                backward_task = task._replace(stop=graph.horizon - task.stop)
                backward = self._extend("backward", backward_arcs, rules, duals, backward_task)
            routes, least_cost = concatenate(forward_arcs, rules, duals, forward, backward, task, most)
            self._count_work(backward)

        if effort == EXACT:
            self.last_work = self._clock.work - work_before
            self._move_halfway_point(forward, backward)
        return routes, least_cost

    def fix_by_reduced_cost(self, graph: Graph, duals: Duals, gap: float) -> tuple[Graph, Completions]:
        """Return the graph after reduced-cost fixing, and the backward labels that `enumerate` needs.

        An arc is kept only for the times at which a route with a reduced cost below `gap` can use it. To find those,
        labels are extended over the whole horizon, with those of the opposite direction as completion bounds. The
        labels returned hold only until the next pass overwrites them.
        """
        rules = self._relaxation.path_rules(graph)
        to_halfway = self._pass_to_halfway(graph, gap)
        bounded = to_halfway._replace(stop=graph.horizon, bound_from=0.0)
        bounded_from_halfway = bounded._replace(bound_from=max(graph.horizon - to_halfway.stop, _JUST_ABOVE_ZERO))

        # By forward arc: the least time of a label that enters it on a route within the gap.
        earliest_forward = np.full(graph.step.shape, np.inf)
        earliest_backward = np.full(graph.step.shape, np.inf)

        with self._clock.timing("elimination"):
            # The first two passes give completion bounds for the whole horizon.
            forward = self._extend("forward", graph.forward, rules, duals, to_halfway)
            backward = self._extend("backward", graph.backward, rules, duals, bounded_from_halfway, forward)

            forward = self._extend("forward", graph.forward, rules, duals, bounded, backward, earliest_forward)
            if graph.is_symmetric:
                backward = forward
                earliest_backward[:] = earliest_forward.T
            else:
                backward = self._extend("backward", graph.backward, rules, duals, bounded, forward, earliest_backward)

        # A label that arrives by an arc must leave enough time for the quickest completion from there.
        horizon = graph.horizon * (1 + SUM_ERROR)
        return graph.narrowed(horizon - earliest_backward, horizon - earliest_forward.T), Completions(backward, rules)

    def enumerate(
        self,
        routing: Routing,
        graph: Graph,
        duals: Duals,
        completions: Completions,
        gap: float,
        most: int,
        *,
        keep_ties: bool,
    ) -> Routes | None:
        """Return the elementary routes with a reduced cost below `gap`, the cheapest for each set of customers.

        `completions` are those of `fix_by_reduced_cost`. With `keep_ties`, equally cheap routes through the same
        customers are all kept, though on a symmetric graph only in one direction. Return None if the enumeration needs
        more than `most` paths, or runs out of memory or time.
        """
        backward, rules = completions
        paths = new_paths(most, _words_of_bits(rules, duals), self._memory)
        task = Enumeration(gap, _CLEAR_LEAD if keep_ties else -COST_TIE, self._clock.deadline)

        with self._clock.timing("enumeration"):
            count = enumerate_paths(routing, graph.outgoing, rules, duals, backward, task, paths)
            self._count_work(backward)
            self._clock.work += _PATH_WORK * (len(paths.node) if count == GAVE_UP else count)
            if count == GAVE_UP:
                return None
            routes = routes_among(paths, count)

        if keep_ties and graph.is_symmetric:
            first_customers = routes.nodes[routes.first[:-1]]
            last_customers = routes.nodes[routes.first[1:] - 2]
            return routes.where(first_customers <= last_customers)
        return routes

    def _pass_to_halfway(self, graph: Graph, threshold: float) -> Pass:
        """Return the parameters of an exact forward pass up to the halfway point, without completion bounds."""
        horizon = graph.horizon
        halfway = 0.5 if graph.is_symmetric else self._halfway
        shortest_step = graph.forward.step.min(initial=horizon)
        fewest_buckets = np.clip(len(graph.step) / _NODES_PER_BUCKET, _FEWEST_BUCKETS, _MOST_BUCKETS)
        return Pass(
            stop=horizon * halfway,
            bucket_width=float(np.clip(shortest_step, horizon / _MOST_BUCKETS, horizon / fewest_buckets)),
            margin=math.inf,
            bound_from=math.inf,
            threshold=threshold,
            deadline=self._clock.deadline,
            most_comparisons=self._most_work / 2 / _COMPARISON_WORK,  # in each direction
        )

    def _move_halfway_point(self, forward: Labels, backward: Labels) -> None:
        """Move the halfway point, so that the two directions get about equally many labels."""
        ratio = (forward.filled.sum() + _FEW_LABELS) / (backward.filled.sum() + _FEW_LABELS)
        step = np.clip(_HALFWAY_RATE * math.log(ratio), -_HALFWAY_STEP, _HALFWAY_STEP)
        self._halfway = float(np.clip(self._halfway - step, *_HALFWAY_RANGE))

    def _extend(
        self,
        name: _StoreName,
        arcs: IncomingArcs,
        rules: PathRules,
        duals: Duals,
        task: Pass,
        opposite: Labels | None = None,
        earliest: Floats | None = None,
    ) -> Labels:
        """Run `extend_labels` into the store called `name`, and return it. If it fills up, retry with more room."""
        nodes = len(arcs.opens)
        words = _words_of_bits(rules, duals)
        if earliest is None:
            earliest = np.full((nodes, nodes), np.inf)

        least = _FIRST_ENTRIES_PER_NODE * nodes
        wanted = max(self._entries, least)
        while True:
            self._entries = min(wanted, self._affordable_entries(words))
            if self._entries < least:
                raise OutOfLabels(f"{2 * least:,} labels would not fit")
            labels = self._store(name, nodes, self._entries, words)
            candidates = self._store("candidates", 1, self._entries // _ENTRIES_PER_CANDIDATE, words)
            completions = labels if opposite is None else opposite  # a pass without bounds never reads them

            status = extend_labels(arcs, rules, duals, labels, candidates, completions, task, earliest.reshape(-1))
            self._count_work(labels)
            self._count_work(completions)
            if status == OUT_OF_TIME:
                raise OutOfTime
            if status == OUT_OF_WORK:
                raise OutOfLabels("the labels take too long")
            if status == DONE:
                return labels
            least = self._entries + 1
            wanted = _GROWTH * self._entries

    def _affordable_entries(self, words: int) -> int:
        """Return how many entries each direction's store can have, with those of the candidates, within the memory."""
        stores = 2 + 1 / _ENTRIES_PER_CANDIDATE
        return int(min(self._memory / (stores * 8 * (WORDS_BESIDE_BITS + words)), _MOST_ENTRIES))

    def _store(self, name: _StoreName, nodes: int, entries: int, words: int) -> Labels:
        """Return the label arrays kept under `name`, with new ones for those that are too small or have other bits."""
        store = self._stores.get(name)
        if store is None or len(store.cost) != entries:
            store = new_labels(nodes, entries, words)
        elif store.bits.shape[1] != words:
            store = store._replace(bits=np.empty((entries, words), dtype=np.uint64))
        self._stores[name] = store
        return store

    def _count_work(self, labels: Labels) -> None:
        """Move the labels' count of comparisons to the clock's work."""
        self._clock.work += _COMPARISON_WORK * float(labels.comparisons[0])
        labels.comparisons[0] = 0


def _words_of_bits(rules: PathRules, duals: Duals) -> int:
    """Return the length of a label's bits: its ng-memory and its row states."""
    return rules.ng_words + len(duals.flags)
