"""VRPSolverEasy (Errami, Queiroga, Sadykov and Uchoa). Its authors advise a first solution from a heuristic."""

import math
import tempfile
from contextlib import chdir, suppress
from typing import Any

import numpy as np
from VRPSolverEasy.src import constants, solver

from bench_core import TOLERANCE, Problem, Route, Run, Unsupported
from bench_plugins.peers.scaling import decimal_scale
from bench_plugins.peers.with_pyvrp import PyVrpSearch

_MOST_CUSTOMERS = 1022
_START_SHARE = 0.1  # of the time limit, at most
_OWN_SHARE = 0.97  # it reports only on return, and looks at the clock only now and then


def solve(problem: Problem, run: Run, start_iterations: int) -> None:
    model, best = _model(problem), None
    if start_iterations:
        with suppress(Unsupported):
            (search := PyVrpSearch(problem, run, start_iterations, _START_SHARE)).solve()
            best = None if search.routes is None else sum(map(problem.cost, search.routes))
    dearest = max(kind.fixed_cost + 2 * kind.distance_cost * problem.distance.max() for kind in problem.vehicle_types)
    cutoff = float(dearest * len(problem.customers) + 1 if best is None else best)
    model.set_parameters(time_limit=max(run.time_left() * _OWN_SHARE, 0.01), upper_bound=cutoff)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):  # it writes its search tree where it runs
        model.solve()
    if model.status == constants.VEHICLES_ERROR:  # no proof: it says the same of a depot that is open for an instant
        raise Unsupported(f"VRPSolverEasy refuses the fleet: {model.message}")

    if model.status in (constants.OPTIMAL_SOL_FOUND, constants.BETTER_SOL_FOUND):
        routes = [Route(route.point_ids[1:-1], route.vehicle_type_id - 1) for route in model.solution.routes]
        run.solution(routes)
        best = sum(map(problem.cost, routes))
    if model.status in (constants.OPTIMAL_SOL_FOUND, constants.BETTER_SOL_DOES_NOT_EXISTS):
        if best is None:
            run.infeasible("VRPSolver's search ended without a solution")
        else:
            run.bound(distance=best, reason="VRPSolver's search ended without a better solution")
    elif model.status in (constants.BETTER_SOL_FOUND, constants.BETTER_SOL_NOT_FOUND):
        if 0 < (bound := model.statistics.best_lb) < cutoff:
            run.bound(distance=bound - TOLERANCE, reason="VRPSolver's lower bound")
    else:
        raise RuntimeError(f"VRPSolverEasy answered {model.status}: {model.message}")
    run.metric("nodes", model.statistics.nb_branch_and_bound_nodes)
    if 0 < model.statistics.root_lb <= cutoff + TOLERANCE:
        run.metric("root_bound", round(model.statistics.root_lb, 6))


def _model(problem: Problem) -> Any:
    fleet = problem.vehicle_types
    if len(problem.customers) > _MOST_CUSTOMERS:
        raise Unsupported(f"vrpsolver takes at most {_MOST_CUSTOMERS} customers")
    if any(math.isfinite(kind.max_duration) for kind in fleet):
        raise Unsupported("vrpsolver has no limit on the duration of a route")
    if (scale := decimal_scale([problem.demand])) is None:
        raise Unsupported("vrpsolver takes demands with at most three decimals")
    demand = np.rint(problem.demand * scale).astype(int).tolist()
    capacities = [int(min(kind.capacity * scale + TOLERANCE, sum(demand))) for kind in fleet]
    if not any(demand):  # it needs something that every visit uses up
        demand, capacities = [1] * len(demand), [len(demand)] * len(fleet)
    service, travel = problem.service.copy(), problem.travel.copy()
    for depot in problem.depots:  # it would serve a depot on the way back too
        travel[depot] += service[depot]
        service[depot] = 0
    is_timed = bool(np.isfinite(problem.due).any())
    ready = problem.ready - problem.ready.min()
    horizon = ready.max() + (service + travel.max(axis=1)).sum()
    closes = np.minimum(problem.due - problem.ready.min(), horizon) + service + TOLERANCE / 2  # at the end of service

    def times(node: int) -> dict[str, float]:
        return {"tw_begin": float(ready[node]), "tw_end": float(closes[node])} if is_timed else {}

    model = solver.Model()
    for index, kind in enumerate(fleet):
        model.add_vehicle_type(
            index + 1,
            kind.depot,
            kind.depot,
            capacity=capacities[index],
            fixed_cost=kind.fixed_cost,
            var_cost_dist=kind.distance_cost,
            max_number=min(kind.count, len(problem.customers)),
            **times(kind.depot),
        )
    model.set_max_total_vehicles_number(problem.vehicles)
    depots = sorted({kind.depot for kind in fleet})
    for depot in depots:
        model.add_depot(depot, **times(depot))
    for node in problem.customers:
        model.add_customer(node, service_time=float(service[node] * is_timed), demand=demand[node], **times(node))
    distance, travel = problem.distance, travel * is_timed
    is_directed = not (np.array_equal(distance, distance.T) and np.array_equal(travel, travel.T))
    for tail in (nodes := [*depots, *problem.customers]):
        for head in nodes:
            if (tail < head or (is_directed and tail != head)) and not (tail in depots and head in depots):
                model.add_link(tail, head, "", is_directed, float(distance[tail, head]), float(travel[tail, head]))
    return model
