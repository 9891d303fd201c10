"""Stabilisation of column generation.

With long routes the LP is so degenerate that its duals leap about, and the routes that they ask for are of no use
later. Two means keep the duals near a *stability centre*, which is those with the best Lagrangian value so far:

- *Smoothing* prices at a point between the LP's duals and the centre, with a weight that adapts (Pessoa et al., 2018).
- A *box* confines the customers' duals in the LP itself (Marsten, Hogan and Blankenship, 1975). The LP may buy a visit
  at a little more than its dual at the centre, and sell one at a little less. Once it does neither, its solution is
  that of the LP without the box.
"""

import math
from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Floats
from bench_plugins.engines.tree.master import Master

# The weight of the centre in smoothing.
_FIRST_WEIGHT = 0.5
_LEAST_WEIGHT = 0.1
_GREATEST_WEIGHT = 0.9
_STEP = 0.1

# The factors on the box's width. An LP is priced twice at most, and one growth outweighs two decays.
_BOX_GROWTH = 1.5  # if it holds the LP back, although exact pricing finds little more
_BOX_DECAY = 0.85  # if exact pricing finds the duals no better than the centre
_NARROWEST = 0.25  # of its first width

_IN_USE = 1e-8  # the least value at which a column of the box counts


class Worth(NamedTuple):
    """What pricing has found out about some duals."""

    objective: float  # of the dual LP
    least: float  # reduced cost of any route

    def with_fleet(self, vehicles: float) -> float:
        """Return the Lagrangian value, if a solution has so many routes."""
        return self.objective + vehicles * self.least


_UNKNOWN = Worth(-math.inf, 0.0)


class Stabilisation:
    """Smoothing and a box, for one run of column generation on a master that has the columns of a box.

    Without a `centre`, it does nothing. The box reaches `half_width` to each side, and stays until `remove_box`.
    """

    def __init__(self, master: Master, centre: Floats | None, half_width: float) -> None:
        self._master = master
        self._centre = centre
        self._centre_worth = _UNKNOWN
        self._has_exact_value = False
        self._least_half_width = _NARROWEST * half_width
        self._weight = _FIRST_WEIGHT
        self._half_width = half_width

        self._box_columns = np.arange(1, master.first_route)
        if centre is not None:
            master.lp.bound_columns(self._box_columns, 0, np.inf)
            self._move_box(centre)

    @property
    def is_box_binding(self) -> bool:
        """Whether the box holds the solved LP back."""
        return bool((self._master.lp.values[self._box_columns] > _IN_USE).any())

    def points(self) -> list[Floats]:
        """Return the duals to price at, in order. A later point is for when the earlier gave no usable route."""
        lp_duals = self._master.duals
        if self._centre is None:
            return [lp_duals]
        smoothed = self._weight * self._centre + (1 - self._weight) * lp_duals
        return [smoothed, lp_duals]

    def learn(self, duals: Floats, worth: Worth, slope_to_lp: float, *, is_exact: bool) -> None:
        """Move the centre to these duals if their value is the best, and adapt the box and the centre's weight.

        Heuristic pricing gives too high a value, so it moves the centre only until there is an exact one. An exact
        value that is no better narrows the box. The weight falls if the subgradient points toward the LP's duals, and
        rises if it points away.

        Both values are taken with the LP's present fleet. An early LP may have too few vehicles, and a centre that kept
        its value from then could never be beaten.
        """
        if self._centre is None:
            return
        if is_exact and not self._has_exact_value:
            self._has_exact_value = True
            self._centre_worth = _UNKNOWN

        if is_exact or not self._has_exact_value:
            vehicles = self._master.values.sum()
            if worth.with_fleet(vehicles) > self._centre_worth.with_fleet(vehicles):
                self._centre = duals
                self._centre_worth = worth
            elif is_exact:
                self._half_width = max(_BOX_DECAY * self._half_width, self._least_half_width)
            self._move_box(self._centre)

        if slope_to_lp > 0:
            self._weight = max(self._weight - _STEP, _LEAST_WEIGHT)
        elif slope_to_lp < 0:
            self._weight = min(self._weight + _STEP * (1 - self._weight), _GREATEST_WEIGHT)

    def widen_box(self) -> None:
        """Centre the box on the LP's duals, and make it wider."""
        self._half_width *= _BOX_GROWTH
        self._move_box(self._master.duals)

    def remove_box(self) -> None:
        """Free the duals. If the box is not binding, the LP's solution stays optimal."""
        self._master.lp.bound_columns(self._box_columns, 0, 0)

    def _move_box(self, duals: Floats) -> None:
        centre = duals[1 : len(self._master.cost)]
        self._master.lp.set_costs(self._box_columns, np.concatenate([centre, -centre]) + self._half_width)
