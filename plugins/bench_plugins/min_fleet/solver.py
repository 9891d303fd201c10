"""The outline of `min_fleet`: closing the gap between an upper and a lower bound on the fleet."""

from contextlib import suppress

from bench_core import Problem, Run, Unsupported
from bench_plugins.engines.base.clock import Clock, OutOfTime, now
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.bounds.activities import ORDERS
from bench_plugins.engines.bounds.energetic import Effort, fleet_witnesses
from bench_plugins.engines.local_search.sisr import Sisr
from bench_plugins.engines.pricing.pricer import label_memory
from bench_plugins.engines.tree.setup import Setup
from bench_plugins.min_fleet.any_fleet import has_room_for_matrices, solve_any_fleet
from bench_plugins.min_fleet.bounds import FleetBounds, Settled
from bench_plugins.min_fleet.branching import certify, cut_and_branch, is_worth_branching
from bench_plugins.min_fleet.label_shortage import noting_label_shortage
from bench_plugins.min_fleet.shortening import shorten
from bench_plugins.min_fleet.subsets import LpSolution, Subsets
from bench_plugins.min_fleet.time_sharing import SharedClock

_FOR_DISTANCE = 0.1  # of the time, if the bounds do not meet
_FOR_CERTIFICATE = 0.5  # of the time left, unless nothing else is to be done with it
_FIRST_PATIENCE = 500  # steps that a route may resist elimination before the LP begins


def solve(problem: Problem, run: Run, iterations: int | None, *, stop_at_proof: bool) -> None:
    """Minimise the fleet and prove it, and then shorten the routes unless `stop_at_proof` is set."""
    setup = None
    if has_room_for_matrices(problem, run):
        with suppress(Unsupported):  # the engines below take one type of vehicle, and no shift with waiting
            setup = Setup(problem, run)
    if setup is None:
        solve_any_fleet(problem, run, iterations, stop_at_proof=stop_at_proof)
        return

    routing = setup.routing._replace(vehicles=len(problem.customers))  # the bounds may pass the limit on the fleet
    bounds = FleetBounds(problem, routing, run)

    share_for_fleet = 1.0 if stop_at_proof else 1 - _FOR_DISTANCE
    with suppress(Settled, OutOfTime):
        _close_the_gap(setup, routing, bounds, iterations, end=now() + share_for_fleet * run.time_left())
    if bounds.have_met:
        run.metric("proof_seconds", round(run.elapsed(), 3))
    if bounds.rests_on_branching:
        certify(setup, routing, bounds, now() + (1.0 if stop_at_proof else _FOR_CERTIFICATE) * run.time_left())

    if not stop_at_proof and bounds.routes is not None and bounds.upper <= problem.vehicles:
        shorten(setup, bounds.routes, iterations, is_fewest=bounds.have_met)


def _close_the_gap(setup: Setup, routing: Routing, bounds: FleetBounds, iterations: int | None, end: float) -> None:
    """Move both bounds until `bounds` raises `Settled`, or the time for the fleet comes to its `end`.

    SISR gives the first upper bound, and route elimination lowers it. The lower bound comes from cliques, capacity and
    energetic reasoning; then from the covering LP; and last from branch-cut-and-price.

    The last two share their time with route elimination and SISR. With `iterations`, the stages run one after another
    instead, so that a seed fixes the result of a run that ends in time.
    """
    run = setup.run
    sisr = Sisr(routing, Clock(run), run.seed)
    bounds.offer(sisr.complete([], routing.vehicles, sisr.effort))
    for witness in fleet_witnesses(setup.problem, run, Effort(ORDERS)):
        bounds.prove(witness)
    bounds.eliminate_routes(end, iterations or _FIRST_PATIENCE)

    if iterations:
        clock = Clock(run)
        clock.deadline = end
    else:
        clock = SharedClock(run, bounds, end)

    with suppress(OutOfTime), noting_label_shortage(run, "the lower bound"):
        covering = _bound_by_covering(setup, bounds, clock)
        if is_worth_branching(routing, bounds.lower, covering):
            cut_and_branch(setup, routing, bounds, clock, covering)

    if not iterations:
        bounds.lower_the_upper_bound(end)


def _bound_by_covering(setup: Setup, bounds: FleetBounds, clock: Clock) -> LpSolution:
    """Refute one fleet after another by the covering LP, for as long as it can. Return its last solution."""
    subsets = Subsets(setup.problem, setup.prepared, clock, label_memory(setup.run))
    while bounds.lower < len(setup.problem.customers):
        witness = subsets.refute(bounds.lower)
        if witness is None:
            break
        bounds.prove(witness)
    return subsets.solution()
