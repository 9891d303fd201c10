"""The second level of the objective: minimising distance without adding a vehicle."""

from contextlib import suppress
from functools import partial

from bench_core import Problem, Run
from bench_plugins.engines.base.clock import Clock, OutOfTime, now
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.preparation.arrays import Prepared
from bench_plugins.engines.base.preparation.reporting import report_if_feasible
from bench_plugins.engines.base.routing import Solution
from bench_plugins.engines.local_search.sisr import RuinAndRecreate
from bench_plugins.engines.pricing.pricer import OutOfLabels, label_memory
from bench_plugins.engines.tree.branch_cut_and_price import Search
from bench_plugins.engines.tree.settings import Settings

_MOST_FOR_PROOF = 50  # customers


def shorten(
    problem: Problem, prepared: Prepared, routes: Solution, run: Run, iterations: int | None, *, is_fewest: bool
) -> None:
    """Shorten the routes by ruin and recreate (SISR), for `iterations` steps or else until time is up.

    `is_fewest` says that the fleet is proven minimal. On a small instance, branch-cut-and-price then tries to prove the
    distance too.
    """
    vehicles = len(routes)
    clock = Clock(run)
    report = partial(report_if_feasible, problem, run)
    routing = prepared.routing._replace(vehicles=vehicles, fewest=vehicles if is_fewest else 1)
    incumbent = Incumbent(routing, prepared.scale, report, lambda bound: run.bound(vehicles=vehicles, distance=bound))
    incumbent.offer(routes)
    with suppress(OutOfTime):
        ruin, start = RuinAndRecreate(routing, clock, run.seed), now()
        steps = iterations or min(ruin.effort, 10_000)
        incumbent.offer(ruin.shorten(routes, steps))
        rate = steps / (now() - start)
        if is_fewest and routing.size <= _MOST_FOR_PROOF + 1:
            with suppress(OutOfLabels):
                Search(routing, incumbent, ruin, Settings(), clock, label_memory(run)).run()
                incumbent.bound(incumbent.cost)
                return
        while not iterations:
            steps, start = int(min(0.9 * rate * clock.left(), 20 * routing.size * ruin.effort)) + 100, now()
            incumbent.offer(ruin.shorten(incumbent.routes or routes, steps))
            rate = steps / (now() - start)
