"""The restricted master problem: the time-indexed LP over the paths found so far.

A flow on an acyclic graph is a sum of paths. So the LP has a column for each path from the depot, and the conservation
of flow (3.1) needs no rows. A path is an array of vertices, all in one vehicle type's copy of the graph.
"""

import math
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.jit import Flags, Floats, Ints
from bench_plugins.engines.base.lp import Lp
from bench_plugins.time_indexed.cuts import Cut
from bench_plugins.time_indexed.graph import Graph

PATH_COST = 1.0  # the objective counts vehicles

_NEGATIVE_REDUCED_COST = -5e-7  # a path enters the LP only below this, which is clear of HiGHS's tolerance
_ZERO_REDUCED_COST = 1e-7  # up to this, a path may be in the basis, so it is never shed
_ZERO_VALUE = 1e-9  # a path with no greater value is unused
_ZERO_DUAL = 1e-12  # pricing ignores a cut with no greater dual

_LEAST_RISE = 1e-7  # of the LP's value; a smaller one is a plateau

_ARTIFICIAL = 0  # the column
_ARTIFICIAL_ZERO = 1e-8  # a smaller value of that column is a rounding error
_ARTIFICIAL_GROWTH = 10


class _Room(NamedTuple):
    """What the LP keeps."""

    most_paths: int  # before some are shed
    slack_activity: float  # a cut that carries more flow than this may be dropped


_AMPLE = _Room(most_paths=1500, slack_activity=1.05)
_SMALL = _Room(most_paths=500, slack_activity=1.005)


class Duals(NamedTuple):
    """The LP's duals, by kind of row."""

    customers: Floats
    vehicle_types: Floats
    cuts: Floats


class Master:
    """The LP, with the paths and cuts that its columns and last rows stand for.

    The rows are constraints (3.2) for the customers, the limits on the vehicle types (Section 6), and then the cuts.
    The first column is artificial. It satisfies every row by itself, so the LP is always feasible. Path i is column
    i + 1.

    `waiting` flags the customers to be served, and `spare` counts the vehicles of each type.
    """

    def __init__(self, graph: Graph, waiting: Flags, spare: Floats, clock: Clock) -> None:
        self._graph = graph
        self._customers = len(waiting)
        self._vehicle_types = len(spare)
        self._first_cut_row = len(waiting) + len(spare)
        self.paths: list[Ints] = []
        self.cuts: list[Cut] = []
        self._value_at_last_drop = 0.0
        self._room = _AMPLE

        lower = np.append(waiting, np.zeros(len(spare)))
        self._upper = np.append(waiting, spare)
        self._artificial_cost = 2.0 * self._customers  # twice what a vehicle for each customer would cost
        self._lp = Lp(clock)
        self._lp.add_rows(lower, self._upper, np.zeros((len(lower), 0)))
        self._lp.add_columns(np.array([self._artificial_cost]), lower[None])

    def solve(self, *, primal: bool) -> None:
        """Solve the LP, and set `duals`, without the wrong signs that the solver's tolerance lets through."""
        if not self._lp.solve(primal=primal):
            raise RuntimeError("HiGHS calls the flow infeasible, which with its artificial column it cannot be")

        customers, vehicle_types, cuts = self.by_kind(self._lp.duals)
        self.duals = np.concatenate([customers, np.minimum(vehicle_types, 0), np.where(cuts > _ZERO_DUAL, cuts, 0)])

    @property
    def value(self) -> float:
        """The objective of the LP as last solved."""
        return self._lp.objective

    @property
    def is_artificial(self) -> bool:
        """Whether the LP's solution uses the artificial column, and so is not made of paths alone."""
        return bool(self._lp.values[_ARTIFICIAL] >= _ARTIFICIAL_ZERO)

    def raise_artificial_cost(self) -> None:
        """Make the artificial column more costly, to drive it out of the solution."""
        self._artificial_cost *= _ARTIFICIAL_GROWTH
        self._lp.set_cost(_ARTIFICIAL, self._artificial_cost)

    def paths_in_use(self) -> tuple[list[Ints], Floats]:
        """Return the paths that the LP's solution uses, and their values."""
        values = self._lp.values[1:]
        used = np.flatnonzero(values > _ZERO_VALUE)
        return [self.paths[index] for index in used], values[used]

    def by_kind(self, duals: Floats) -> Duals:
        """Return a dual for each row, split by the kind of row."""
        return Duals(*np.split(duals, [self._customers, self._first_cut_row]))

    def dual_objective(self, duals: Floats) -> float:
        """Return the sum of each row's dual times its right-hand side."""
        right_sides: Floats = np.concatenate([self._upper, np.ones(len(self.cuts))])
        return float(duals @ right_sides)

    def add_paths(self, paths: list[Ints]) -> None:
        """Add the paths as columns."""
        if paths:
            self._add_columns(paths, self._coefficients(paths))

    def add_improving_paths(self, paths: list[Ints]) -> bool:
        """Add those of the paths whose reduced cost is negative at the LP's duals. Return whether there are any."""
        if not paths:
            return False
        coefficients = self._coefficients(paths)
        is_improving = PATH_COST - coefficients @ self.duals < _NEGATIVE_REDUCED_COST
        if not is_improving.any():
            return False

        self._shed_paths()
        self._add_columns(list(compress(paths, is_improving)), coefficients[is_improving])
        return True

    def add_cuts(self, cuts: list[Cut]) -> None:
        """Add the cuts as rows, after dropping the slack ones if the LP's value has risen since that was last done.

        On a plateau, dropping cuts could go round in circles.
        """
        if self.cuts and self.value > self._value_at_last_drop + _LEAST_RISE:
            self._drop_slack_cuts()

        ones = np.ones(len(cuts))
        columns = np.vstack([ones, self._crossings(self.paths, cuts)])  # the artificial one first
        self._lp.add_rows(ones, np.full(len(cuts), math.inf), columns.T)
        self.cuts += cuts

    def keep_small(self) -> None:
        """From now on, drop paths and cuts sooner. That pays once there are so many cuts that solving is slow."""
        self._room = _SMALL

    def visits(self, paths: Sequence[Ints]) -> Floats:
        """Return how often each path enters each customer's vertices, with a line for each path."""
        vertices, first = _concatenated(paths)
        is_at_customer = self._graph.customers_at(vertices)[:, None] == np.arange(self._customers)
        return _count_entries(is_at_customer, first)

    def _crossings(self, paths: Sequence[Ints], cuts: Sequence[Cut]) -> Floats:
        """Return how often each path enters each cut's sink side, with a line for each path."""
        if not (paths and cuts):
            return np.zeros((len(paths), len(cuts)))
        vertices, first = _concatenated(paths)
        distinct, places = np.unique(vertices, return_inverse=True)

        # A cut's sink side has all the vertices of its customer.
        is_inside: Flags = self._graph.customers_at(distinct)[:, None] == [cut.customer for cut in cuts]

        # Its other vertices are looked up among those of the paths.
        others = np.concatenate([cut.others for cut in cuts])
        cut_of_other = np.repeat(np.arange(len(cuts)), [len(cut.others) for cut in cuts])
        place_of_other = np.minimum(np.searchsorted(distinct, others), len(distinct) - 1)
        is_on_a_path = distinct[place_of_other] == others
        is_inside[place_of_other[is_on_a_path], cut_of_other[is_on_a_path]] = True

        return _count_entries(is_inside[places], first)

    def _coefficients(self, paths: Sequence[Ints]) -> Floats:
        """Return each path's column of the LP, as one line of a matrix."""
        vehicle_types = [self._graph.vehicle_type_at(path[0]) for path in paths]
        vehicles = np.eye(self._vehicle_types)[vehicle_types]
        return np.hstack([self.visits(paths), vehicles, self._crossings(paths, self.cuts)])

    def _add_columns(self, paths: list[Ints], coefficients: Floats) -> None:
        self._lp.add_columns(np.full(len(paths), PATH_COST), coefficients)
        self.paths += paths

    def _shed_paths(self) -> None:
        """If there are too many paths, drop up to half: those of greatest reduced cost."""
        if len(self.paths) <= self._room.most_paths:
            return
        reduced = self._lp.reduced_costs[1:]
        is_kept = reduced <= max(float(np.median(reduced)), _ZERO_REDUCED_COST)

        self._lp.delete_columns(np.flatnonzero(~is_kept) + 1)
        self.paths = list(compress(self.paths, is_kept))

    def _drop_slack_cuts(self) -> None:
        self._value_at_last_drop = self.value
        is_slack = self._lp.activities[self._first_cut_row :] > self._room.slack_activity

        self._lp.delete_rows(self._first_cut_row + np.flatnonzero(is_slack))
        self.cuts = list(compress(self.cuts, ~is_slack))


def _concatenated(paths: Sequence[Ints]) -> tuple[Ints, Ints]:
    """Return the vertices of all the paths in one array, and where each path begins in it."""
    lengths = [len(path) for path in paths]
    return np.concatenate(paths), np.cumsum([0, *lengths[:-1]])


def _count_entries(is_inside: Flags, first: Ints) -> Floats:
    """Return how often each path enters each of some sets of vertices.

    `is_inside` has a line for each vertex of each path, which flags the sets that it lies in. `first` says at which
    line each path begins.
    """
    was_inside = np.roll(is_inside, 1, axis=0)
    was_inside[first] = False  # a path comes from the depot, which lies in no set
    return np.asarray(np.add.reduceat(is_inside & ~was_inside, first, axis=0, dtype=np.float64))
