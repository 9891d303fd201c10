"""The last stage of the lower bound: branch-cut-and-price at a cost of 1 a route.

On a small problem, a first search uses every means to be quick, and so leaves no certificate. A second one proves the
same bound again without reduced-cost fixing and enumeration, and writes down its tree. On a large problem those means
seldom apply, so a single search writes down its tree from the start.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from bench_plugins.engines.base.clock import Clock, OutOfTime
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.preparation.costs import VEHICLE_COUNT
from bench_plugins.engines.base.preparation.times import time_caps
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.bounds.witness import Witness
from bench_plugins.engines.bounds.wording import vehicles_in_words
from bench_plugins.engines.local_search.sisr import Sisr
from bench_plugins.engines.pricing.pricer import label_memory
from bench_plugins.engines.tree.branch_cut_and_price import Search
from bench_plugins.engines.tree.proof import Proof
from bench_plugins.engines.tree.settings import Settings
from bench_plugins.engines.tree.setup import Setup
from bench_plugins.min_fleet.bounds import FleetBounds, Settled
from bench_plugins.min_fleet.label_shortage import noting_label_shortage
from bench_plugins.min_fleet.subsets import LpSolution, has_short_routes
from bench_plugins.min_fleet.time_sharing import SharedClock
from bench_plugins.min_fleet.tree_certificate import tree_certificate

_SMALL = 250  # customers
_MOST_CUSTOMERS = 1000  # beyond these, the cuts' rows of arcs would fill the memory
_CLOSE = 0.1  # in vehicles

_ROUNDING_MARGIN = 1e-3  # in vehicles: a bound this close above an integer is not rounded up
_FOR_A_BOUND = Settings(rank_one_cuts=False)  # a certificate has no place for them, and must reach the same bound
_FOR_A_CERTIFICATE = Settings(rank_one_cuts=False, eliminate_arcs=False, enumerate_routes=False)

# The demand often needs just the fleet that is to be ruled out. The capacity cut on all customers would then make the
# objective flat, and the LP would not show which other cuts help.
_FOR_A_LARGE_PROBLEM = replace(_FOR_A_CERTIFICATE, capacity_cuts=False)


def is_worth_branching(routing: Routing, vehicles: int, covering: LpSolution) -> bool:
    """Return whether a search may rule out so many vehicles, which the covering LP could not.

    On a large problem it has time for few nodes. So routes must be short, and that LP must have come close.
    """
    if _is_small(routing):
        return True
    has_come_close = covering.duals.sum() > vehicles - _CLOSE
    return routing.size - 1 <= _MOST_CUSTOMERS and has_short_routes(routing, vehicles) and has_come_close


def cut_and_branch(setup: Setup, routing: Routing, bounds: FleetBounds, clock: Clock, covering: LpSolution) -> None:
    """Search until the tree is exhausted, and pass its bounds and solutions to `bounds`."""

    def prove(vehicles: int) -> None:
        if vehicles <= bounds.lower:
            return
        if proof is not None and (witness := _witness(setup, search, proof, vehicles)):
            bounds.prove(witness)
        else:
            bounds.prove(Witness(vehicles, f"{_reason(vehicles)}; this proof has no certificate"), by_branching=True)

    is_small = _is_small(routing)
    settings = _FOR_A_BOUND if is_small else _FOR_A_LARGE_PROBLEM
    search, incumbent = _search(setup, routing, bounds, clock, settings, prove)
    proof = None if is_small else search.keep_proof()
    if not is_small:
        search.start_from_covering(covering.routes, covering.duals)
    if isinstance(clock, SharedClock):
        clock.after_turn = lambda: incumbent.offer(bounds.routes)

    search.run()
    if incumbent.routes is None:
        setup.run.infeasible("no set of routes serves every customer")
    else:
        prove(len(incumbent.routes))


def certify(setup: Setup, routing: Routing, bounds: FleetBounds, deadline: float) -> None:
    """Prove the lower bound once more, and report it with its tree. At the deadline it stays without one."""
    vehicles = bounds.lower

    def report_if_proven(reached: int) -> None:
        if reached >= vehicles and (witness := _witness(setup, search, proof, vehicles)):
            witness.report(setup.run)
            setup.run.metric("proof", witness.certificate["kind"])
            raise Settled

    clock = Clock(setup.run)
    clock.deadline = deadline
    with suppress(Settled, OutOfTime), noting_label_shortage(setup.run, "the certificate"):
        search, _ = _search(setup, routing, bounds, clock, _FOR_A_CERTIFICATE, report_if_proven)
        proof = search.keep_proof()
        search.run()
        report_if_proven(vehicles)


def _search(
    setup: Setup,
    routing: Routing,
    bounds: FleetBounds,
    clock: Clock,
    settings: Settings,
    on_bound: Callable[[int], None],
) -> tuple[Search, Incumbent]:
    """Return a search for fewer routes than the best so far, with its incumbent."""
    if bounds.routes:
        routing = routing._replace(vehicles=len(bounds.routes))
    counted = routing.counting_vehicles()
    incumbent = Incumbent(
        counted,
        VEHICLE_COUNT,
        on_solution=bounds.offer,
        on_bound=lambda bound: on_bound(math.ceil(bound - _ROUNDING_MARGIN)),
    )
    incumbent.offer(bounds.routes)

    sisr = Sisr(routing, clock, setup.run.seed)
    return Search(counted, incumbent, sisr, settings, clock, label_memory(setup.run)), incumbent


def _is_small(routing: Routing) -> bool:
    return routing.size - 1 <= _SMALL


def _witness(setup: Setup, search: Search, proof: Proof, vehicles: int) -> Witness | None:
    """Return the bound with its tree, or None if the tree so far does not prove it."""
    facts = tree_certificate(proof, vehicles - 1, search.relaxation, setup.routing.size)
    if facts is None:
        return None
    return Witness(vehicles, _reason(vehicles), facts).with_caps(time_caps(setup.problem))


def _reason(vehicles: int) -> str:
    return f"a search with cuts and branching rules out {vehicles_in_words(vehicles - 1)}"
