"""Stabilisation of column generation by dual smoothing, with a weight that adapts (Pessoa et al., 2018)."""

import math

from bench_plugins.engines.base.jit import Floats

# The weight of the stability centre.
_FIRST_WEIGHT = 0.5
_LEAST_WEIGHT = 0.1
_GREATEST_WEIGHT = 0.9
_STEP = 0.1


class Smoothing:
    """Pricing at a point between the LP's duals and the stability centre, which damps the duals' oscillation.

    The centre is the duals with the best Lagrangian value so far. If `is_on` is false, the point is the LP's duals.
    """

    def __init__(self, centre: Floats | None, *, is_on: bool) -> None:
        self._is_on = is_on
        self._centre = centre
        self._centre_value = -math.inf
        self._weight = _FIRST_WEIGHT

    def points(self, lp_duals: Floats) -> list[Floats]:
        """Return the duals to price at, in order. A later point is for when the earlier gave no usable route."""
        if self._centre is None or not self._is_on:
            return [lp_duals]
        smoothed = self._weight * self._centre + (1 - self._weight) * lp_duals
        return [smoothed, lp_duals]

    def forget_value(self) -> None:
        """Forget the centre's value, which came from weaker pricing and so is too high."""
        self._centre_value = -math.inf

    def learn(self, duals: Floats, lagrangian_value: float, slope_to_lp: float) -> None:
        """Move the centre to these duals if their value is the best, and adapt the centre's weight.

        The weight falls if the subgradient points toward the LP's duals, and rises if it points away.
        """
        if lagrangian_value > self._centre_value:
            self._centre = duals
            self._centre_value = lagrangian_value

        if slope_to_lp > 0:
            self._weight = max(self._weight - _STEP, _LEAST_WEIGHT)
        elif slope_to_lp < 0:
            self._weight = min(self._weight + _STEP * (1 - self._weight), _GREATEST_WEIGHT)
