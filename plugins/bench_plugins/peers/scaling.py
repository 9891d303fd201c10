"""A problem in whole numbers, rounded so that a route that is feasible there is feasible here.

Costs, times and loads each get a unit of their own: their granule, or else a power of ten that keeps enough digits.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bench_core import Problem, Route, Run, Unsupported, tolerance_at
from bench_plugins.engines.base.preparation.reporting import report_if_feasible
from bench_plugins.engines.base.preparation.times import with_capped_times, with_finite_arcs
from bench_plugins.engines.base.preparation.tolerances import INPUT_ERROR, with_tolerance
from bench_plugins.engines.base.preparation.units import Floats
from bench_plugins.peers.measures import granule, is_timed, linear_costs, longest_limit, time_granule

Ints = NDArray[np.int64]

_DIGITS = 4  # that a short arc keeps; on the benchmarks, that is at least as fine as PyVRP's own `exact`
_LARGEST = 1e10  # for any one value, so that a solution's violations times their penalty fit in 64 bits
_MOST_PENALTY = 100_000  # the most that PyVRP charges by default for one unit of time warp or of excess load
_LONG_TRIP = 4  # in longest arcs: what a vehicle weighs where fewer vehicles are better
_WIDEST_PRIZES = 1000  # the largest prize, in dearest ways to serve one customer
_VEHICLES_PER_CUSTOMER = 3  # what serving a customer weighs where some may be left out


class Costs(NamedTuple):
    """A route of vehicle type k costs `fixed[k] + rates[k] * distance`.

    The libraries add up what our objectives rank, so a vehicle and a customer have weights.
    """

    distance: Ints
    rates: list[int]
    fixed: list[int]
    prizes: Ints  # by node, what it costs to leave the customer out; all 0 unless the problem has prizes

    @property
    def vehicle_weight(self) -> int:
        """Return the fixed cost that stands for one vehicle where the objective ranks the fleet first.

        It exceeds the cost of a long trip, so that saving a vehicle usually outweighs the detours. That is no
        guarantee.
        """
        return _LONG_TRIP * int(self.distance.max()) * max(self.rates) + 2 * max(self.fixed) + 1

    @property
    def customer_weight(self) -> int:
        """Return the penalty for an unserved customer, which outweighs a few vehicles."""
        return _VEHICLES_PER_CUSTOMER * self.vehicle_weight


class Times(NamedTuple):
    """Times in whole units, counted from the earliest ready time. A limit that cannot bind equals the horizon."""

    travel: Ints
    service: Ints
    ready: Ints
    due: Ints
    max_duration: Ints  # by vehicle type
    horizon: int


class Loads(NamedTuple):
    """Demands and capacities in whole units, rounded so that a load that fits here fits the real vehicle."""

    demand: Ints
    capacity: Ints  # by vehicle type


@dataclass(frozen=True)
class WholeProblem:
    """A problem scaled to integers, as PyVRP and OR-Tools need it. `problem` is the original."""

    problem: Problem
    costs: Costs
    loads: Loads
    times: Times | None  # None if time limits no route
    is_relaxed: bool  # whether huge times were capped

    @property
    def counts(self) -> list[int]:
        """Return how many vehicles of each type could be of use: at most one for each customer."""
        return [min(kind.count, len(self.problem.customers)) for kind in self.problem.vehicle_types]

    def report(self, run: Run, routes: Sequence[Route]) -> bool:
        """Report a library's solution, and return whether it is one of the real problem."""
        if self.is_relaxed:
            return report_if_feasible(self.problem, run, routes)
        run.solution(routes)
        return True


def whole_problem(problem: Problem) -> WholeProblem:
    """Return the problem in whole numbers. Times and loads round against the vehicle, and costs to the nearest.

    Raises `Unsupported` if lateness is allowed, or if rounding closes a time window.
    """
    if problem.allow_late:
        raise Unsupported("it cannot rank solutions by the number of late customers")

    capped = with_capped_times(problem)
    finite = with_finite_arcs(capped)
    whole = WholeProblem(
        problem,
        costs=_whole_costs(capped),
        loads=_whole_loads(problem),
        times=_whole_times(finite, time_granule(capped, _LARGEST)) if is_timed(finite) else None,
        is_relaxed=capped is not problem,
    )
    return _balanced(whole)


def _whole_costs(problem: Problem) -> Costs:
    """Return the lengths, fixed costs and prizes in one common unit, each rounded to the nearest integer."""
    costs = linear_costs(problem)
    lengths = costs.lengths * costs.scale.unit  # in the user's unit, so that distances round as travel times do
    fixed = costs.fixed * costs.scale.unit
    # A huge prize says that the customer must be served. It is capped, lest it take all digits from the arcs.
    dearest_visit = fixed.max() + _LONG_TRIP * lengths.max() * costs.rates.max()
    prizes = problem.data.get("prize", np.zeros(len(lengths)))
    prizes = np.minimum(prizes, max(dearest_visit, 1.0) * _WIDEST_PRIZES)

    largest = max(lengths.max(), fixed.max(), prizes.max())
    unit = granule(lengths, fixed, prizes, most=_LARGEST) or _decimal_unit(_short_arc(lengths), largest)
    rates = _nearest(costs.rates).tolist()
    return Costs(_nearest(lengths / unit), rates, _nearest(fixed / unit).tolist(), _nearest(prizes / unit))


def _whole_times(problem: Problem, step: float | None) -> Times:
    """Return the times in whole units, rounded against the vehicle. The unit is the granule `step` if it suits.

    Each limit and each ready time is first eased by a quarter of the checker's tolerance, so that floating-point noise
    does not cost it a whole unit.
    """
    opening = problem.ready.min()
    largest = max(problem.travel.max(), problem.service.max(), np.ptp(problem.ready), longest_limit(problem))
    if step is None or largest > _LARGEST * step:
        step = _decimal_unit(_short_arc(problem.travel) or largest, largest)

    travel = _up(problem.travel / step)
    service = _up(problem.service / step)
    ready = _up(np.maximum(problem.ready - tolerance_at(problem.ready) / 4 - opening, 0) / step)

    # No route can wait longer than the last opening, nor drive longer than every longest arc.
    horizon = int(ready.max() + (service + travel.max(axis=1)).sum()) + 1
    durations = np.array([kind.max_duration for kind in problem.vehicle_types])
    due = _down((problem.due + tolerance_at(problem.due) / 4 - opening) / step, horizon)
    max_duration = _down((durations + tolerance_at(durations) / 4) / step, horizon)
    if (due < ready).any():
        raise Unsupported(f"it takes whole numbers, and a time window holds no multiple of {step:g}")
    return Times(travel, service, ready, due, max_duration, horizon)


def _whole_loads(problem: Problem) -> Loads:
    """Return the loads in whole units, with demands rounded up and capacities down.

    A demand that no vehicle can carry has no say in the unit, and becomes one more than the largest capacity.
    """
    capacities = np.array([kind.capacity for kind in problem.vehicle_types])
    if not problem.demand.any():  # PyVRP's search for a fleet would go on to try no vehicle at all
        visits = np.isin(np.arange(len(problem.demand)), problem.customers).astype(np.int64)
        return Loads(visits, np.full(len(capacities), visits.sum()))

    can_be_carried = problem.demand <= with_tolerance(capacities.max())
    carried = np.where(can_be_carried, problem.demand, 0.0)
    unit = granule(carried, most=_LARGEST) or _decimal_unit(_median(carried), carried.max())

    demand = _up(carried / unit)
    capacity = _down((capacities + tolerance_at(capacities) / 2) / unit, max(int(demand.sum()), 1))
    return Loads(np.where(can_be_carried, demand, capacity.max() + 1), capacity)


def _balanced(whole: WholeProblem) -> WholeProblem:
    """Multiply costs, times and loads by whole numbers, so that PyVRP's default penalties span the useful range.

    With costs far coarser than times or loads, even the least penalty would bar all infeasible solutions from the
    search. With costs far finer, even the greatest would not make the search feasible.
    """
    costs, loads, times = whole.costs, whole.loads, whole.times
    short_leg = 0.0 if times is None else _short_arc(times.travel)
    finest = max(short_leg / max(_short_arc(costs.distance), 1), _median(loads.demand) / max(costs.distance.max(), 1))
    factor = _factor(math.floor(finest), max(costs.distance.max(), costs.prizes.max(), *costs.fixed))
    costs = Costs(costs.distance * factor, costs.rates, [cost * factor for cost in costs.fixed], costs.prizes * factor)

    least_violation = math.ceil(max(costs.customer_weight, costs.prizes.max()) / _MOST_PENALTY)
    if _median(loads.demand) < 10**_DIGITS:
        factor = _factor(least_violation, loads.demand.max())
        loads = Loads(loads.demand * factor, loads.capacity * factor)
    if times is not None and short_leg < 10**_DIGITS:
        factor = _factor(least_violation, times.horizon)
        times = Times._make(values * factor for values in times)
    return replace(whole, costs=costs, loads=loads, times=times)


def _factor(wanted: int, largest: float) -> int:
    """Return the factor nearest to `wanted` that keeps `largest` within `_LARGEST`, but at least 1."""
    return max(min(wanted, int(_LARGEST / max(largest, 1))), 1)


def _decimal_unit(typical: float, largest: float) -> float:
    """Return the power of ten that leaves a typical value its digits, as far as the largest allows."""
    finest = math.ceil(math.log10(largest / _LARGEST)) if largest else 0
    wanted = math.floor(math.log10(typical)) - _DIGITS if typical else finest
    return float(10.0 ** max(wanted, finest))


def _short_arc(arcs: Floats | Ints) -> float:
    """Return the median length of a node's shortest positive arc, on which forbidden arcs have no bearing."""
    return _median(np.where(arcs > 0, arcs, math.inf).min(axis=1))


def _median(values: Floats | Ints) -> float:
    """Return the lower median of the positive, finite values; 0 if there are none."""
    kept = values[(values > 0) & np.isfinite(values)]
    return float(np.quantile(kept, 0.5, method="lower")) if len(kept) else 0.0


def _nearest(values: Floats) -> Ints:
    return np.rint(values).astype(np.int64)


def _up(values: Floats) -> Ints:
    """Return the values rounded up, ignoring noise: 8.3 / 0.1 is 83.00000000000001, and must not become 84."""
    return np.ceil(values * (1 - 2 * INPUT_ERROR)).astype(np.int64)


def _down(values: Floats, most: int) -> Ints:
    return np.asarray(np.minimum(np.floor(values), most), dtype=np.int64)
