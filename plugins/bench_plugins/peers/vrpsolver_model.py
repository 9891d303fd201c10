"""A relaxation of a problem as VRPSolverEasy's `Model`, so that each of its bounds holds for the real problem."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
from VRPSolverEasy.src import solver

from bench_core import Problem, Route
from bench_plugins.engines.base.preparation.times import has_time_limits
from bench_plugins.engines.base.preparation.tolerances import INPUT_ERROR, with_tolerance
from bench_plugins.engines.base.preparation.units import Floats, unit_for
from bench_plugins.peers.measures import LinearCosts, coarse_granularity, time_granularity

_MOST_STEPS = 1e6  # of the granularity, in a demand or a time; the library adds up 1,022 demands in 32 bits
_NEARLY_WHOLE = 8 * INPUT_ERROR  # a relative error; a number of steps has been through a few divisions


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
    times = _times(problem) if has_time_limits(problem) else None
    rates = _snapped(costs.rates)
    fixed = _snapped(costs.fixed / cost_unit)
    lengths = _snapped(costs.lengths / cost_unit)

    model = solver.Model()
    model.set_max_total_vehicles_number(min(problem.vehicles, len(problem.customers)))
    for index, vehicle_type in enumerate(problem.vehicle_types):
        model.add_vehicle_type(
            id=index + 1,
            start_point_id=vehicle_type.depot,
            end_point_id=vehicle_type.depot,
            capacity=capacities[index],
            fixed_cost=float(fixed[index]),
            var_cost_dist=float(rates[index]),
            max_number=min(vehicle_type.count, len(problem.customers)),
            **_window(times, vehicle_type.depot),
        )

    _add_nodes(model, problem, demand, times)
    _add_links(model, problem, lengths, times)
    return model


def lp_cost(problem: Problem, costs: LinearCosts, routes: Sequence[Route]) -> float:
    """Return what a solution costs in LP units."""
    terms = []
    for route in routes:
        vehicle_type = problem.vehicle_types[route.vehicle_type]
        nodes = (vehicle_type.depot, *route.visits, vehicle_type.depot)
        terms.append(vehicle_type.fixed_cost)
        terms += [vehicle_type.distance_cost * problem.distance[arc] for arc in pairwise(nodes)]
    return math.fsum(costs.scale.to_lp(terms))


def _add_nodes(model: Any, problem: Problem, demand: list[int], times: _Times | None) -> None:
    for depot in _used_depots(problem):
        model.add_depot(depot, **_window(times, depot))
    for customer in problem.customers:
        service = 0.0 if times is None else float(times.service[customer])
        model.add_customer(customer, service_time=service, demand=demand[customer], **_window(times, customer))


def _add_links(model: Any, problem: Problem, lengths: Floats, times: _Times | None) -> None:
    """Add a link for each arc, or for each edge if the problem is symmetric."""
    travel = np.zeros_like(lengths) if times is None else times.travel
    is_forbidden = np.isinf(problem.travel)
    is_symmetric = all(np.array_equal(matrix, matrix.T) for matrix in (lengths, travel, is_forbidden))
    is_directed = not is_symmetric

    for tail, head in _links(problem, is_directed):
        length = float(lengths[tail, head])
        time = float(travel[tail, head])
        model.add_link(tail, head, is_directed=is_directed, distance=length, time=time)


def _loads(problem: Problem) -> tuple[list[int], list[int]]:
    """Return whole demands and capacities. Demands that have no granularity are rounded down."""
    if not problem.demand.any():  # the library needs something that every visit uses up
        nodes = len(problem.demand)
        return [1] * nodes, [nodes] * len(problem.vehicle_types)

    unit = coarse_granularity(problem.demand, most_steps=_MOST_STEPS)
    if unit is None:
        unit = problem.demand.max() / _MOST_STEPS

    demand = np.floor(_snapped(problem.demand / unit))
    limits = with_tolerance(np.array([vehicle_type.capacity for vehicle_type in problem.vehicle_types]))
    capacities = np.minimum(np.floor(_snapped(limits / unit)), demand.sum())
    return demand.astype(int).tolist(), capacities.astype(int).tolist()


def _times(problem: Problem) -> _Times:
    """Return the times in steps of their granularity if they have one, so that the library sees whole travel times."""
    service = problem.service.copy()
    travel = np.where(np.isinf(problem.travel), 0.0, problem.travel)  # such an arc gets no link
    for depot in problem.depots:  # the library would serve a depot on the way back too
        travel[depot] += service[depot]
        service[depot] = 0

    opening = problem.ready.min()
    opens = problem.ready - opening
    horizon = opens.max() + (service + travel.max(axis=1)).sum()
    closes = np.minimum(with_tolerance(problem.due) - opening, with_tolerance(horizon)) + service

    step = time_granularity(problem, _MOST_STEPS)
    if step is None:
        unit = unit_for(closes.max())
        return _Times(travel / unit, service / unit, opens / unit, closes / unit)

    # Every time of a schedule is a whole number of steps, so closing half a step later admits no further one.
    return _Times(
        travel=np.ceil(_snapped(travel / step)),
        service=np.rint(service / step),
        opens=np.rint(opens / step),
        closes=np.floor(_snapped(closes / step)) + 0.5,
    )


def _window(times: _Times | None, node: int) -> dict[str, float]:
    """Return the library's keywords for a node's time window; none if time limits no route."""
    if times is None:
        return {}
    return {"tw_begin": float(times.opens[node]), "tw_end": float(times.closes[node])}


def _used_depots(problem: Problem) -> list[int]:
    return sorted({vehicle_type.depot for vehicle_type in problem.vehicle_types})


def _links(problem: Problem, is_directed: bool) -> Iterator[tuple[int, int]]:
    """Yield the arcs, or each edge once if there is no direction. Skip infinite ones and those between depots."""
    depots = _used_depots(problem)
    nodes = [*depots, *problem.customers]
    for tail, head in product(nodes, nodes):
        is_listed = tail != head if is_directed else tail < head
        joins_depots = tail in depots and head in depots
        if is_listed and not joins_depots and math.isfinite(problem.travel[tail, head]):
            yield tail, head


def _snapped(values: Floats) -> Floats:
    """Return the values, with those that are whole but for rounding made exactly so."""
    nearest = np.rint(values)
    return np.where(np.isclose(values, nearest, rtol=_NEARLY_WHOLE, atol=0), nearest, values)
