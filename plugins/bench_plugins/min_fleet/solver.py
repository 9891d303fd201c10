"""The outline of `min_fleet`: closing the gap between an upper and a lower bound on the fleet."""

import math
from contextlib import suppress

from bench_core import Problem, Run
from bench_plugins.engines.base.clock import Clock, OutOfTime, now
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.preparation.costs import VEHICLE_COUNT
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.bounds.activities import ORDERS
from bench_plugins.engines.bounds.energetic import Effort, fleet_witnesses
from bench_plugins.engines.bounds.witness import Witness, fleet
from bench_plugins.engines.local_search.sisr import RuinAndRecreate
from bench_plugins.engines.pricing.pricer import OutOfLabels, label_memory
from bench_plugins.engines.tree.branch_cut_and_price import Search
from bench_plugins.engines.tree.settings import Settings
from bench_plugins.min_fleet.shortening import shorten
from bench_plugins.min_fleet.sides import Settled, SharedClock, Sides
from bench_plugins.min_fleet.subsets import Subsets

_FOR_DISTANCE = 0.1  # of the time, if the sides do not meet
_FIRST_PATIENCE = 500  # steps that a route may resist elimination before the LP begins
_MOST_FOR_BRANCHING = 250  # customers


def solve(problem: Problem, run: Run, iterations: int | None, *, stop_at_proof: bool) -> None:
    """Minimise the fleet and prove it, and then shorten the routes unless `stop_at_proof` is set.

    Ruin and recreate gives the first upper bound, and route elimination lowers it. The lower bound comes from cliques,
    capacity and energetic reasoning; then from the covering LP; and last from branch-cut-and-price.

    The last two share their time with route elimination. With `iterations`, the stages run one after another instead,
    so that a seed fixes the result of a run that ends in time.
    """
    prepared = prepare(problem)
    routing = prepared.routing._replace(vehicles=len(problem.customers))
    sides = Sides(problem, routing, run)
    end = now() + run.time_left() * (1 if stop_at_proof else 1 - _FOR_DISTANCE)
    with suppress(Settled, OutOfTime):
        ruin = RuinAndRecreate(routing, Clock(run), run.seed)
        sides.offer(ruin.complete([], routing.vehicles, ruin.effort))
        for witness in fleet_witnesses(problem, run, Effort(ORDERS)):
            sides.prove(witness)
        sides.eliminate(end, iterations or _FIRST_PATIENCE)
        clock = Clock(run) if iterations else SharedClock(run, sides, end)
        with suppress(OutOfTime, OutOfLabels):
            subsets = Subsets(problem, prepared, clock, label_memory(run))
            while sides.bound < routing.vehicles and (dual := subsets.refute(sides.bound)) is not None:
                sides.prove(dual)
            del subsets  # its labels may fill the memory
            if len(problem.customers) <= _MOST_FOR_BRANCHING:
                _cut_and_branch(routing, run, sides, clock)
        if not iterations:
            sides.eliminate(end)
    if sides.have_met:
        run.metric("proof_seconds", round(run.elapsed(), 3))
    if not stop_at_proof and sides.routes is not None and len(sides.routes) <= problem.vehicles:
        shorten(problem, prepared, sides.routes, run, iterations, is_fewest=sides.have_met)


def _cut_and_branch(routing: Routing, run: Run, sides: Sides, clock: Clock) -> None:
    """Run branch-cut-and-price at a cost of 1 a route, and pass its bounds and solutions to `sides`."""

    def prove(bound: float) -> None:
        vehicles = math.ceil(bound - 1e-3)
        reason = f"a search with cuts and branching rules out {fleet(vehicles - 1)}; such a proof has no certificate"
        sides.prove(Witness(vehicles, reason))

    routing = routing._replace(vehicles=len(sides.routes) if sides.routes else routing.vehicles)
    counted = routing.counting_vehicles()
    incumbent = Incumbent(counted, VEHICLE_COUNT, sides.offer, prove)
    incumbent.offer(sides.routes)
    if isinstance(clock, SharedClock):
        clock.after_turn = lambda: incumbent.offer(sides.routes)
    ruin = RuinAndRecreate(routing, clock, run.seed)
    Search(counted, incumbent, ruin, Settings(), clock, label_memory(run)).run()
    if incumbent.routes is None:
        run.infeasible("no set of routes serves every customer")
    else:
        prove(incumbent.cost)
