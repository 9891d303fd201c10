"""Calling VRPSolverEasy, in a process of its own.

The library can crash as it adjusts the steps of its bucket graph, above all just after its time limit.
With very few customers, it can also exit as it separates rank-1 cuts.
"""

import multiprocessing
import os
import tempfile
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from VRPSolverEasy.src import constants

from bench_core import Route

DEFAULT_GAP = 1e-7
"""The share of the cutoff within which the library, on CLP, takes a bound to have met it."""

_TICKS_PER_SECOND = 100  # of the library's clock

# The library's codes for the two kinds of limited memory that a rank-1 cut can have.
_ARC_MEMORY = 1
_NODE_MEMORY = 2
_LONG_ROUTE = 12  # customers; for longer routes the library gives its rank-1 cuts a memory of arcs


class Setup(NamedTuple):
    """How a call departs from the library's defaults."""

    gap: float = DEFAULT_GAP  # the relative optimality gap
    has_fixed_buckets: bool = False  # whether the steps of the bucket graph stay as they begin
    has_rank_one_cuts: bool = True


class Answer(NamedTuple):
    """What the library returns. Costs are the model's."""

    status: int  # one of the library's constants; negative for a failure
    message: str
    routes: list[Route] | None = None  # None unless it found a solution within the cutoff
    cost: float = 0.0
    bound: float = 0.0  # the lower bound when it stopped
    root_bound: float = 0.0
    nodes: int = 0  # of its search tree

    @property
    def is_failure(self) -> bool:
        """Return whether the library gave up with an error, which `message` describes."""
        return self.status < 0


def call(model: Any, cutoff: float, seconds: float, setup: Setup, route_length: float) -> Answer | None:
    """Look for a solution that is cheaper than the cutoff. Return None if the library crashes.

    `route_length` is the number of customers that a good route is likely to have.
    """
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    with tempfile.TemporaryDirectory() as folder, receiver:
        model.set_parameters(time_limit=seconds, upper_bound=cutoff)
        if setup != Setup():
            config = Path(folder, "setup.cfg")
            config.write_text(config_text(setup, seconds, route_length), encoding="ascii")
            model.parameters.config_file = str(config)

        process = context.Process(target=_solve, args=(model, folder, sender))
        process.start()
        sender.close()
        try:
            answer: Answer = receiver.recv()
        except EOFError:
            return None
        finally:
            process.join()
    return answer


def config_text(setup: Setup, seconds: float, route_length: float) -> str:
    """Return a configuration file for the set-up.

    Given a file, the library sets none of its own parameters, not even the time limit. So the file repeats them.
    """
    parameters = {
        "solverName": "CLP_SOLVER",
        "DEFAULTPRINTLEVEL": -1,
        "GlobalTimeLimitInTick": int(seconds * _TICKS_PER_SECOND),
        "MaxNbOfStagesInColGenProcedure": 3,
        "colGenSubProbSolMode": 3,
        "MipSolverMultiThread": 1,
        "ApplyStrongBranchingEvaluation": "true",
        "RCSPmaxNumOfLabelsInEnumeration": 200_000,
        "RCSPrankOneCutsMemoryType": _ARC_MEMORY if route_length > _LONG_ROUTE else _NODE_MEMORY,
        "VRPSEimposeCapacityResourceByCuts": "true",  # it may have left capacity out of its pricing
        "relOptimalityGapTolerance": setup.gap,
    }
    if setup.has_fixed_buckets:
        parameters["RCSPdynamicBucketSteps"] = 0
    if not setup.has_rank_one_cuts:
        parameters["RCSPrankOneCutsMaxNumRows"] = 0
    return "".join(f"{name} = {value}\n" for name, value in parameters.items())


def _solve(model: Any, folder: str, sender: Connection) -> None:
    """Solve the model in the child process, and send back the `Answer`."""
    os.chdir(folder)  # it writes its search tree where it runs
    model.solve()
    sender.send(_answer_of(model))


def _answer_of(model: Any) -> Answer:
    """Return what the library has left in a solved model."""
    answer = Answer(model.status, model.message)
    if answer.is_failure:
        return answer

    statistics = model.statistics
    answer = answer._replace(
        bound=statistics.best_lb,
        root_bound=statistics.root_lb,
        nodes=statistics.nb_branch_and_bound_nodes,
    )

    if model.status == constants.BETTER_SOL_DOES_NOT_EXISTS and not answer.nodes:
        # It gives this status too if its time runs out while it builds its model. That is no proof.
        return answer._replace(status=constants.BETTER_SOL_NOT_FOUND)
    if model.status in (constants.OPTIMAL_SOL_FOUND, constants.BETTER_SOL_FOUND):
        routes = [_as_route(route) for route in model.solution.routes]
        return answer._replace(routes=routes, cost=model.solution.value)
    return answer


def _as_route(route: Any) -> Route:
    """Return a route of the library as ours. It lists the depot at both ends, and numbers vehicle types from 1."""
    return Route(route.point_ids[1:-1], route.vehicle_type_id - 1)
