"""VRPSolverEasy alone, with its defaults and the model of its demos. Its one recipe is `distance`.

Its authors advise a cutoff from a heuristic, which PyVRP gives.
"""

import itertools
import tempfile
import time
from contextlib import chdir
from typing import Any

from pyvrp.stop import MaxIterations, MultipleCriteria
from VRPSolverEasy.src import constants, solver

from benchmarks.alone import ROUNDINGS, main, read_file
from benchmarks.alone.with_pyvrp import Search, read, routes_of

_START_ITERATIONS = 2000
_START_SHARE = 0.1  # of the time, at most


def solve(path: str, recipe: str, distances: str, seconds: float) -> dict[str, Any]:
    file = read_file(path)
    data = read(path, distances)
    began = time.perf_counter()
    search = Search(seconds)
    search.run(data, MultipleCriteria([MaxIterations(_START_ITERATIONS), search.until(_START_SHARE)]))

    whole = ROUNDINGS[distances]
    scale = float(whole(1))
    model = _model(file, whole(file["edge_weight"]) / scale)
    model.set_parameters(time_limit=max(began + seconds - time.perf_counter(), 0.01))
    routes = None
    if search.best is not None:
        routes = routes_of(search.best)
        model.parameters.upper_bound = search.best.distance() / scale
    with tempfile.TemporaryDirectory() as folder, chdir(folder):  # it writes its search tree where it runs
        model.solve()

    if model.solution.routes:
        routes = [route.point_ids[1:-1] for route in model.solution.routes]
    is_proven = model.status in (constants.OPTIMAL_SOL_FOUND, constants.BETTER_SOL_DOES_NOT_EXISTS)
    return {"routes": routes, "is_proven": is_proven, "seconds": time.perf_counter() - began}


def _model(file: dict[str, Any], distance: Any) -> Any:
    is_timed = "time_window" in file
    customers = range(1, len(distance))

    def window(node: int) -> dict[str, float]:
        if not is_timed:
            return {}
        ready, due = file["time_window"][node].tolist()
        return {"tw_begin": ready, "tw_end": due + int(file["service_time"][node])}  # it closes at the end of service

    model = solver.Model()
    vehicles = int(file.get("vehicles", len(customers)))
    model.add_vehicle_type(1, 0, 0, capacity=int(file["capacity"]), max_number=vehicles, var_cost_dist=1, **window(0))
    model.add_depot(0, **window(0))
    for customer in customers:
        service = int(file["service_time"][customer]) if is_timed else 0
        model.add_customer(customer, service_time=service, demand=int(file["demand"][customer]), **window(customer))
    for tail, head in itertools.combinations(range(len(distance)), 2):
        length = float(distance[tail, head])
        model.add_link(tail, head, distance=length, time=length if is_timed else 0.0)
    return model


if __name__ == "__main__":
    main(solve)
