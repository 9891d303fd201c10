"""VTLP and SLP, solved by column generation.

A flow on an acyclic graph is a sum of paths, so the LP has a column for each path, and prices them in as needed.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from bench_core import Problem
from bench_plugins.engines.base.bits import packed
from bench_plugins.engines.base.clock import Clock, OutOfTime
from bench_plugins.engines.base.jit import Flags, Floats, Ints
from bench_plugins.engines.base.lp import Lp
from bench_plugins.time_indexed.cuts import Cut, Support, support_of, violated_cuts
from bench_plugins.time_indexed.graph import Prices, Rule, best_paths, entered, graph_of, new_labels, path_to

_NEGATIVE = -5e-7  # a path enters the LP if its reduced cost is below this
_SMOOTHING = 0.6  # the weight of the stability centre in dual smoothing
_MOST_PATHS = 1500  # columns, beyond which those of greatest reduced cost are shed


class Flow:
    """The path formulation of the time-indexed LP. With no rounds of cuts it is VTLP, and with enough it is SLP.

    The rows are the customers (3.2), the vehicle types, and then the cuts. The first column is artificial. A path is an
    array of vertices, each offset by the graph's size times the vehicle type.

    The cuts on the vertices of two customers say just that the flow splits into paths without 2-cycles, which never
    turn straight back. So for SLP only such paths are priced. Loads stay out of the graph until a path in use is too
    heavy.

    `waiting` flags the customers still to be served, and `spare` counts the vehicles left of each type. `on_bound`
    hears lower bounds on the LP's value as pricing proves them.
    """

    def __init__(
        self, gridded: Problem, ticks: int, cut_rounds: float, clock: Clock, on_bound: Callable[[float], None]
    ) -> None:
        self._gridded, self._ticks, self._clock, self._on_bound = gridded, ticks, clock, on_bound
        self._cut_rounds = cut_rounds
        self._count, self._fleet = len(gridded.customers), gridded.vehicle_types
        self.waiting = np.ones(self._count, dtype=bool)
        self.spare = np.array([kind.count for kind in self._fleet], dtype=float)
        self._start(with_load=False)

    @property
    def value(self) -> float:
        """Return the objective of the LP as last solved: the number of vehicles, which may be fractional."""
        return self._lp.objective

    def solve(self, *, in_haste: bool = False) -> bool:
        """Alternate column generation and separation, and return whether the LP is feasible.

        If it is, `support` holds its solution. With `in_haste`, no cuts are separated.
        """
        cut_rounds = 0 if in_haste else self._cut_rounds
        while self._generate():
            used = np.flatnonzero(self._lp.values[1:] > 1e-9)
            paths = [self._paths[index] for index in used]
            visits = self._visits(paths)
            capacities = [self._fleet[path[0] // self.graph.size].capacity for path in paths]
            if self.graph.loads == 1 and (visits @ self._gridded.demand[1 : self._count + 1] > capacities).any():
                self._start(with_load=True)
                continue
            self.support: Support = support_of(paths, self._lp.values[1:][used])
            if (cut_rounds := cut_rounds - 1) < 0:
                return True
            with self._clock.timing("separation"):
                cuts = violated_cuts(self.graph, self.support, np.flatnonzero(visits.max(axis=0) > 1))
            if not cuts:
                return True
            self._add_cuts(cuts)
        return False

    def remove(self, customers: Sequence[int], vehicle_type: int) -> None:
        """Take the customers of one route, counted from 0, and its vehicle out of the LP.

        The paths that avoid those customers stay, as do the other customers' cuts.
        """
        self.waiting[list(customers)], self.spare[vehicle_type] = False, self.spare[vehicle_type] - 1
        paths, cuts = self._paths, [cut for cut in self._cuts if self.waiting[cut.customer]]
        self._start(with_load=self.graph.loads > 1)
        if paths := [path for path in paths if self.waiting[self._owner[path % self.graph.size]].all()]:
            self._add_paths(paths)
        self._add_cuts(cuts)

    def _start(self, *, with_load: bool) -> None:
        """Build the graph, with or without loads, and an LP that has neither paths nor cuts."""
        self.graph, self._depots = graph_of(self._gridded, self._ticks, with_load=with_load)
        self._labels = new_labels(self.graph)
        self._owner = self.graph.customers_at(np.arange(self.graph.size))
        self._paths: list[Ints] = []
        self._cuts: list[Cut] = []
        self._purged_at = 0.0
        self._lp, self._penalty = Lp(self._clock), 2.0 * self._count
        needed = np.append(self.waiting, np.zeros(len(self.spare)))
        self._lp.add_rows(needed, np.append(self.waiting, self.spare), np.zeros((len(needed), 0)))
        self._lp.add_columns(np.array([self._penalty]), needed[None])

    def _generate(self) -> bool:
        """Add paths until none has negative reduced cost, and return whether the LP is feasible.

        Pricing first uses duals smoothed toward those of the best bound, and the LP's own if that finds nothing. A
        bound above one vehicle for each customer shows that there is no flow.
        """
        centre, best, has_only_grown = None, 0.0, False
        while True:
            if not self._lp.solve(primal=has_only_grown):
                raise RuntimeError("HiGHS calls the flow infeasible, which with its artificial column it cannot be")
            duals, has_only_grown = self._clipped(self._lp.duals), True
            for point in [duals] if centre is None else [_SMOOTHING * centre + (1 - _SMOOTHING) * duals, duals]:
                paths, most = self._price(point)
                # Scaled so that no path earns more than its vehicle costs, the duals are feasible.
                if (bound := self._dual_value(point) / max(most, 1.0)) > best:
                    centre, best = point, bound
                    self._on_bound(bound)
                if best > self.waiting.sum() + 0.5:
                    return False
                if paths and (is_new := 1 - (matrix := self._coefficients(paths)) @ duals < _NEGATIVE).any():
                    self._shed_paths()
                    self._add_paths([path for path, new in zip(paths, is_new, strict=True) if new], matrix[is_new])
                    break
            else:
                if self._lp.values[0] < 1e-8:
                    return True
                self._penalty *= 10
                self._lp.set_cost(0, self._penalty)

    def _clipped(self, duals: Floats) -> Floats:
        """Return the duals without the wrong signs that the solver's tolerance lets through."""
        customers, types, cuts = np.split(duals, [self._count, self._count + len(self.spare)])
        return np.concatenate([customers, np.minimum(types, 0), np.where(cuts > 1e-12, cuts, 0)])

    def _dual_value(self, duals: Floats) -> float:
        return float(duals @ np.concatenate([self.waiting, self.spare, np.ones(len(self._cuts))]))

    def _price(self, duals: Floats) -> tuple[list[Ints], float]:
        """Return paths of negative reduced cost, and the most that any path earns from the duals.

        A path costs 1, so it must earn more than that. The best is taken for each vehicle type and last customer.
        """
        graph, paths, most = self.graph, [], 0.0
        visit, of_types, of_cuts = np.split(duals, [self._count, self._count + len(self.spare)])
        visit, active = np.where(self.waiting, visit, -np.inf), np.flatnonzero(of_cuts)
        # With loads and cuts, pricing takes a hundred times as long if it is exact. Rounding has no need of that.
        is_quick = not self._cut_rounds or (graph.loads > 1 and self._cut_rounds < math.inf)
        rule = Rule(turns_back=not self._cut_rounds, is_quick=is_quick, deadline=self._clock.deadline)
        with self._clock.timing("pricing"):
            for index, depot in enumerate(self._depots):
                prices = self._prices(visit, [self._cuts[place] for place in active], of_cuts[active], index)
                if not best_paths(graph, depot, prices, self._labels, rule):
                    raise OutOfTime
                own = np.flatnonzero(depot.exit >= graph.opens)  # reduction 4: home from the last vertex alone
                ends = (graph.first[own] + (depot.exit - graph.opens)[own] * graph.loads)[:, None] + np.arange(
                    graph.loads
                )
                ends = 2 * ends[np.arange(len(own)), self._labels.earned[2 * ends].argmax(axis=1)]
                totals = self._labels.earned[ends] + of_types[index]
                paths += [path_to(self._labels.parent, end) + index * graph.size for end in ends[totals > 1].tolist()]
                most = max(most, totals.max(initial=0))
        return paths, most

    def _prices(self, visit: Floats, cuts: list[Cut], duals: Floats, vehicle_type: int) -> Prices:
        """Return the duals of the customers and of these cuts, laid out for one vehicle type's graph."""
        if not cuts:
            return Prices(visit, np.zeros((1, 0), dtype=np.uint64), np.zeros(1), duals)
        by_customer = np.arange(self._count)[:, None] == [cut.customer for cut in cuts]
        inside, most = packed(by_customer)[self._owner], (by_customer @ duals)[self._owner]
        for place, cut in enumerate(cuts):
            others = cut.others[cut.others // self.graph.size == vehicle_type] % self.graph.size
            inside[others, place >> 6] |= np.uint64(1 << (place & 63))
            most[others] += duals[place]
        return Prices(visit, inside, most, duals)

    def _visits(self, paths: Sequence[Ints]) -> Floats:
        """Return how often each path enters each customer's vertices."""
        vertices, first = _in_a_row(paths)
        return entered(self._owner[vertices % self.graph.size, None] == np.arange(self._count), first)

    def _crossings(self, paths: Sequence[Ints], cuts: Sequence[Cut]) -> Floats:
        """Return how often each path enters each cut's far side."""
        if not (paths and cuts):
            return np.zeros((len(paths), len(cuts)))
        vertices, first = _in_a_row(paths)
        distinct, places = np.unique(vertices, return_inverse=True)
        inside: Flags = self._owner[distinct % self.graph.size, None] == [cut.customer for cut in cuts]
        others = np.concatenate([cut.others for cut in cuts])
        found = np.minimum(np.searchsorted(distinct, others), len(distinct) - 1)
        is_met = distinct[found] == others
        inside[found[is_met], np.repeat(np.arange(len(cuts)), [len(cut.others) for cut in cuts])[is_met]] = True
        return entered(inside[places], first)

    def _coefficients(self, paths: Sequence[Ints]) -> Floats:
        """Return each path's column of the LP, as one line of a matrix."""
        types = np.eye(len(self.spare))[[path[0] // self.graph.size for path in paths]]
        return np.hstack([self._visits(paths), types, self._crossings(paths, self._cuts)])

    def _add_paths(self, paths: list[Ints], matrix: Floats | None = None) -> None:
        self._lp.add_columns(np.ones(len(paths)), self._coefficients(paths) if matrix is None else matrix)
        self._paths = self._paths + paths

    def _shed_paths(self) -> None:
        """Once there are too many paths, drop up to half: those of greatest reduced cost."""
        if len(self._paths) > _MOST_PATHS:
            reduced = self._lp.reduced_costs[1:]
            is_kept = reduced <= max(float(np.median(reduced)), 1e-7)
            self._lp.delete_columns(np.flatnonzero(~is_kept) + 1)
            self._paths = [path for path, kept in zip(self._paths, is_kept, strict=True) if kept]

    def _add_cuts(self, cuts: list[Cut]) -> None:
        """Add the cuts as rows. If the LP's value has risen since slack cuts were last dropped, drop them first."""
        if self._cuts and self.value > self._purged_at + 1e-7:  # on a plateau, dropping cuts could go round in circles
            self._purged_at = self.value
            first = self._count + len(self.spare)
            is_slack = self._lp.activities[first:] > 1.05
            self._lp.delete_rows(first + np.flatnonzero(is_slack))
            self._cuts = [cut for cut, slack in zip(self._cuts, is_slack, strict=True) if not slack]
        matrix = np.vstack([np.ones(len(cuts)), self._crossings(self._paths, cuts)]).T
        self._lp.add_rows(np.ones(len(cuts)), np.full(len(cuts), math.inf), matrix)
        self._cuts = self._cuts + cuts


def _in_a_row(paths: Sequence[Ints]) -> tuple[Ints, Ints]:
    """Return the vertices of all the paths in one array, and where each path begins in it."""
    return np.concatenate(paths), np.cumsum([0, *map(len, paths[:-1])])
