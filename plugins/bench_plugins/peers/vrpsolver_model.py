"""A relaxation of a problem as VRPSolverEasy's `Model`, so that each of its bounds holds for the real problem."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from VRPSolverEasy.src import solver

from bench_core import Problem, Route
from bench_plugins.engines.base.preparation.tolerances import INPUT_ERROR, with_tolerance
from bench_plugins.engines.base.preparation.units import Floats, unit_for
from bench_plugins.peers.measures import LinearCosts, granule, is_timed, time_granule

_MOST_GRANULES = 1e6  # in a demand or a time; the library adds up 1,022 demands in 32 bits
_NEARLY_WHOLE = 8 * INPUT_ERROR  # as a share: a number of granules has been through a few divisions


class _Times(NamedTuple):
    """Times counted from the earliest ready time. In the library, a window limits the end of service."""

    travel: Floats
    service: Floats
    opens: Floats
    closes: Floats


def build_model(problem: Problem, costs: LinearCosts, cost_unit: float) -> Any:
    """Return the model of a problem whose times are capped. Its costs count in `cost_unit`, itself in LP units.

    Where costs and travel times are whole numbers, the library rounds its bounds up.
    """
    demand, capacities = _loads(problem)
    times = _times(problem) if is_timed(problem) else None
    rates = _snapped(costs.rates)
    fixed = _snapped(costs.fixed / cost_unit)

    model = solver.Model()
    model.set_max_total_vehicles_number(min(problem.vehicles, len(problem.customers)))
    for index, kind in enumerate(problem.vehicle_types):
        model.add_vehicle_type(
            index + 1,
            kind.depot,
            kind.depot,
            capacity=capacities[index],
            fixed_cost=float(fixed[index]),
            var_cost_dist=float(rates[index]),
            max_number=min(kind.count, len(problem.customers)),
            **_window(times, kind.depot),
        )

    for depot in _used_depots(problem):
        model.add_depot(depot, **_window(times, depot))
    for customer in problem.customers:
        service = 0.0 if times is None else float(times.service[customer])
        model.add_customer(customer, service_time=service, demand=demand[customer], **_window(times, customer))

    lengths = _snapped(costs.lengths / cost_unit)
    travel = np.zeros_like(lengths) if times is None else times.travel
    is_directed = not all(np.array_equal(arcs, arcs.T) for arcs in (lengths, travel, np.isinf(problem.travel)))
    for tail, head in _links(problem, is_directed):
        model.add_link(tail, head, "", is_directed, float(lengths[tail, head]), float(travel[tail, head]))
    return model


def lp_cost(problem: Problem, costs: LinearCosts, routes: Sequence[Route]) -> float:
    """Return what a solution costs in LP units."""
    terms = []
    for route in routes:
        kind = problem.vehicle_types[route.vehicle_type]
        lengths = [problem.distance[arc] for arc in pairwise((kind.depot, *route.visits, kind.depot))]
        terms += [kind.fixed_cost, *(kind.distance_cost * length for length in lengths)]
    return math.fsum(costs.scale.to_lp(terms))


def _loads(problem: Problem) -> tuple[list[int], list[int]]:
    """Return whole demands and capacities. Demands that have no granule are rounded down."""
    if not problem.demand.any():  # the library needs something that every visit uses up
        return [1] * len(problem.demand), [len(problem.demand)] * len(problem.vehicle_types)

    unit = granule(problem.demand, most=_MOST_GRANULES) or problem.demand.max() / _MOST_GRANULES
    demand = np.floor(_snapped(problem.demand / unit))
    limits = with_tolerance(np.array([kind.capacity for kind in problem.vehicle_types]))
    capacities = np.minimum(np.floor(_snapped(limits / unit)), demand.sum())
    return demand.astype(int).tolist(), capacities.astype(int).tolist()


def _times(problem: Problem) -> _Times:
    """Return the times in granules if they have one, so that the library sees integer travel times."""
    service = problem.service.copy()
    travel = np.where(np.isinf(problem.travel), 0.0, problem.travel)  # such an arc gets no link
    for depot in problem.depots:  # the library would serve a depot on the way back too
        travel[depot] += service[depot]
        service[depot] = 0

    opening = problem.ready.min()
    opens = problem.ready - opening
    horizon = opens.max() + (service + travel.max(axis=1)).sum()
    closes = np.minimum(with_tolerance(problem.due) - opening, with_tolerance(horizon)) + service

    step = time_granule(problem, _MOST_GRANULES)
    if step is None:
        unit = unit_for(closes.max())
        return _Times(travel / unit, service / unit, opens / unit, closes / unit)
    # Every time of a schedule is a whole number of granules, so half a granule more admits no further one.
    last = np.floor(_snapped(closes / step))
    return _Times(np.ceil(_snapped(travel / step)), np.rint(service / step), np.rint(opens / step), last + 0.5)


def _window(times: _Times | None, node: int) -> dict[str, float]:
    return {} if times is None else {"tw_begin": float(times.opens[node]), "tw_end": float(times.closes[node])}


def _used_depots(problem: Problem) -> list[int]:
    return sorted({kind.depot for kind in problem.vehicle_types})


def _links(problem: Problem, is_directed: bool) -> Iterator[tuple[int, int]]:
    """Yield the arcs, or each edge once if there is no direction. Skip infinite ones and those between depots."""
    depots = _used_depots(problem)
    nodes = [*depots, *problem.customers]
    for tail in nodes:
        for head in nodes:
            is_listed = tail != head if is_directed else tail < head
            joins_depots = tail in depots and head in depots
            if is_listed and not joins_depots and math.isfinite(problem.travel[tail, head]):
                yield tail, head


def _snapped(values: Floats) -> Floats:
    """Return the values, with those that are whole but for rounding made exactly so."""
    nearest = np.rint(values)
    return np.where(np.isclose(values, nearest, rtol=_NEARLY_WHOLE, atol=0), nearest, values)
