"""The branch-and-cut tree: separation at every node, reduced-cost fixing, and a primal heuristic beside it."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from bench_plugins.branch_and_cut.branching import branch
from bench_plugins.branch_and_cut.model import Model, Row
from bench_plugins.branch_and_cut.settings import Settings
from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.jit import Flags, Floats, Ints
from bench_plugins.engines.base.preparation.tolerances import cost_error
from bench_plugins.engines.base.routing import Routing, Solution
from bench_plugins.engines.cuts import capacity_sets
from bench_plugins.engines.cuts.edges.point import Cut, Point, entries_at_least, within
from bench_plugins.engines.cuts.edges.separation import edge_cuts
from bench_plugins.engines.local_search.sisr import COOL, HOT, Sisr
from bench_plugins.engines.tree.branch_and_bound import Tree
from bench_plugins.engines.tree.heuristic_share import HeuristicShare
from bench_plugins.engines.tree.strong_branching import StrongBranching

_MOST_SETS = 40  # capacity cuts in a round, and likewise cuts from the pool
_MOST_GOMORY = 20  # cuts in a round
_STALL = 0.01  # tailing off: a round has stalled if it closes less of the gap than this, times the node's patience
_HEURISTIC_SHARE = 0.5  # of all work
_HEURISTIC_PATIENCE = 3
_EFFORTS = 3  # of SISR, in each turn


@dataclass
class Node:
    """A node of the tree: its lower bound, and the branching decisions that lead to it from the root."""

    bound: float
    decisions: tuple[Row, ...]
    closed: Ints  # edges that reduced-cost fixing has set to 0 in this subtree


class Search:
    """Branch-and-cut, best bound first. The incumbent gives the upper bound, and reports both bounds.

    `cuts` counts the cuts that were separated, by kind.
    """

    def __init__(
        self,
        routing: Routing,
        model: Model,
        incumbent: Incumbent,
        sisr: Sisr,
        settings: Settings,
        clock: Clock,
    ) -> None:
        self._routing, self._model, self._incumbent = routing, model, incumbent
        self._sisr, self._settings, self._clock = sisr, settings, clock
        self._chooser = StrongBranching[bytes]()
        self._heuristic_share = HeuristicShare(_HEURISTIC_SHARE, _HEURISTIC_PATIENCE, incumbent, clock)
        self._at_root = np.zeros(routing.size * (routing.size - 1) // 2)  # by edge: the root's bound if it is used
        self.root = Node(0.0, (), np.zeros(0, dtype=np.int64))
        self.tree = Tree(self.root, lambda: incumbent.cutoff)
        self.cuts: Counter[str] = Counter()

    def run(self) -> bool:
        """Search the tree, and return whether the proof is complete.

        If so, the incumbent is optimal, or there is no solution if there is no incumbent. Only `root_only` can leave
        the proof open, since the time limit raises `OutOfTime`.
        """
        model, incumbent = self._model, self._incumbent
        for node in self.tree:
            # Once the root's reduced costs rule out over a tenth of the edges, their columns go for good.
            if len(alive := model.alive[self._at_root[model.alive] <= incumbent.cutoff]) < 0.9 * len(model.alive):
                model.rebuild(alive)
            model.enter(node.decisions, node.closed)
            if (point := self._bound_root() if node is self.root else self._bound(node, is_brief=True)) is None:
                continue
            if_used = model.bounds_if_used
            model.purge(node.decisions)
            self._improve(point)
            if self._settings.root_only:
                return node.bound > incumbent.cutoff
            if (gap := incumbent.cutoff - node.bound) >= 0:
                closed = np.union1d(node.closed, model.alive[if_used > incumbent.cutoff])
                rows = branch(
                    model, point, self._routing.cost, self._chooser, self._settings.strong_branching, gap + 1e-9
                )
                self.tree.add([Node(node.bound, (*node.decisions, row), closed) for row in rows])
        return True

    def _bound_root(self) -> Point | None:
        """Bound the root, with rounds of Gomory cuts. Return its last LP solution, or None if it is pruned.

        Each round gives the other families of cuts something new to separate. But Gomory cuts are dense and would slow
        every node. So the tree keeps only their bound, and the edges that it rules out.
        """
        model, rounds, dense = self._model, 0, list[Row]()
        while (point := self._bound(self.root, is_brief=bool(dense))) is not None:
            self._at_root[model.alive] = np.maximum(self._at_root[model.alive], model.bounds_if_used)
            if rounds == self._settings.gomory_rounds:
                break
            with self._clock.timing("separation"):
                rows = model.gomory_rows(_MOST_GOMORY)
            if not rows:
                break
            self.cuts["gomory"] += len(rows)
            model.purge(())
            model.add(rows)
            rounds, dense = rounds + 1, dense + rows
        if point is None or not dense or self._settings.root_only:
            return point
        model.forget(dense)
        return self._bound(self.root, is_brief=True)

    def _bound(self, node: Node, *, is_brief: bool) -> Point | None:
        """Run the cutting-plane loop at a node. Return the last fractional solution, or None if it is pruned.

        The loop ends when no cut is found, or when the bound tails off: after eight stalled rounds in a row, or two if
        `is_brief`. An integer solution that is feasible is offered to the incumbent.
        """
        model, incumbent, routing, stalls, previous = self._model, self._incumbent, self._routing, 0, -math.inf
        while model.lp.solve() if len(model.alive) else False:
            node.bound = max(node.bound, model.bound)
            incumbent.bound(self.tree.bound)
            point = Point(model.flow, routing.demand, routing.capacity)
            is_whole = np.abs(point.flow - np.rint(point.flow)).max() <= 1e-6
            if node.bound > incumbent.cutoff:
                break
            if is_whole and incumbent.offer(_paths(point.flow)):
                if node.bound < incumbent.cost - cost_error(incumbent.cost):
                    model.add([model.row_of(_no_good_cut(point.flow))])
                    continue
                incumbent.concede(node.bound)
                break
            value, patience = model.lp.objective, 3 if node.decisions else 0.2
            has_stalled = value - previous < _STALL * patience * min(incumbent.cutoff - value, 0.05 * value) + 1e-9
            stalls, previous = stalls + 1 if has_stalled else 0, value
            if stalls >= (2 if is_brief else 8) and not is_whole:
                return point
            with self._clock.timing("separation"):
                rows = model.from_pool(_MOST_SETS)
                if len(rows) < 10:
                    cuts = self._separate(point, len(node.decisions), is_whole=is_whole, has_stalled=has_stalled)
                    self.cuts.update(cut.kind for cut in cuts)
                    rows += map(model.row_of, cuts)
            if not rows:
                return point
            if not stalls:
                model.purge(node.decisions)
            model.add(rows)
        node.bound = math.inf
        return None

    def _separate(self, point: Point, depth: int, *, is_whole: bool, has_stalled: bool) -> list[Cut]:
        """Return violated cuts: rounded capacity cuts, and at the top two levels the other families.

        The others are tried only if capacity cuts are few or the bound has stalled. Capacity cuts are part of the
        formulation, so an integer solution is tested against them even if they are switched off.
        """
        cuts: list[Cut] = []
        if self._settings.capacity_cuts or is_whole:
            sets = capacity_sets.violated_sets(
                point.flow, point.demand, point.capacity, _MOST_SETS, by_minimum_cut=not depth
            )
            cuts = [_capacity_cut(inside, need) for inside, need in zip(sets, point.needs(sets), strict=True)]
        if not is_whole and depth <= 1 and (has_stalled or len(cuts) < 3):
            cuts += edge_cuts(point, self._settings)
        return cuts

    def _improve(self, point: Point) -> None:
        """Look for a better upper bound by SISR, from the edges that the LP uses most."""
        share = self._heuristic_share
        while share.is_left:
            with share.turn():
                temperature = COOL if share.failures % 2 else HOT
                routes = self._sisr.shorten(_paths(point.flow), _EFFORTS * self._sisr.effort, temperature)
                self._incumbent.offer(routes)


def _capacity_cut(inside: Flags, need: float) -> Cut:
    """Return the rounded capacity cut (3): the set is entered at least `need` times.

    For a large set it is written on the other customers and the depot, which takes fewer edges.
    """
    if inside.sum() <= len(inside) / 2 + 1:
        return entries_at_least("capacity", inside[None], need)
    others = ~inside
    others[0] = False
    weights = within(others)
    weights[0, 1:] = weights[1:, 0] = np.where(others, 0.5, -0.5)[1:]
    return Cut("capacity", weights, others.sum() - need)


def _no_good_cut(flow: Floats) -> Cut:
    """Return a no-good cut, which removes this integer solution and no other.

    The edges between customers define the solution, and the incumbent has already seen it. Within its tolerances, an LP
    can lie so near a solution that there is nothing to branch on, and yet prove less than that solution costs. With the
    solution cut off, the search can go on.
    """
    is_used = flow > 0.5
    weights = np.where(is_used, 1.0, -1.0)
    weights[0, :] = weights[:, 0] = 0.0
    return Cut("no_good", weights, is_used[1:, 1:].sum() / 2 - 1)


def _paths(flow: Floats) -> Solution:
    """Return the routes met by walking from the depot along edges of value above one half.

    Customers that no such walk reaches, such as those on subtours, are left out.
    """
    neighbours, seen, paths = [np.flatnonzero(row > 0.5).tolist() for row in flow], {0}, []
    for node in neighbours[0]:
        path = []
        while node not in seen:
            seen.add(node)
            path.append(node)
            node = next((other for other in neighbours[node] if other not in seen), 0)
        paths += [path] * bool(path)
    return paths
