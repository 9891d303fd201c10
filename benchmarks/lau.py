"""Lau's tabu search with lateness and on large instances, and why it cannot use time warp for lateness.

python -m benchmarks.lau [late|large|time_warp]
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from bench_core import Problem, Route, Rules, check, load_dataset, run_algorithm
from bench_plugins.engines.base.jit import tight_kernel
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.local_search.linked_routes import LinkedRoutes, linked_routes, refresh_all
from benchmarks.common import command, numbers, run_parts


def late() -> None:
    def rank(row: dict[str, str]) -> list[float]:
        return [-int(row["served"]), *(float(row[level]) for level in ("late", "lateness", "vehicles", "distance"))]

    for only, vehicles in (("R103", 13), ("[R1*,RC1*]", 9), ("*201", 2)):
        fleet = ("algorithm=lau_tabu", "problem=limited_fleet", f"problem.vehicles={vehicles}", f"dataset.only={only}")
        strict, relaxed = (command(*fleet, f"problem.allow_late={allowed}")[0] for allowed in (False, True))
        print(
            f"{only} with {vehicles} vehicles: {sum(numbers(strict, 'served')):.0f} served on time; with lateness "
            f"{sum(numbers(relaxed, 'served')):.0f}, {sum(numbers(relaxed, 'late')):.0f} of them late; worse on",
            [one["instance"] for one, other in zip(strict, relaxed, strict=True) if rank(other) > rank(one)],
        )


def large() -> None:
    for only, limit in (("*", 8), ("*_10_4", 60)):
        rows, _ = command("algorithm=lau_tabu", "dataset=homberger1000", f"dataset.only={only}", f"time_limit={limit}")
        print(
            f"homberger1000 at {limit} s: {sum(row['served'] == '1000' for row in rows)} of {len(rows)} complete, "
            f"{sum(numbers(rows, 'vehicles')):.0f} vehicles (best known {sum(numbers(rows, 'best_vehicles')):.0f}), "
            f"slowest {max(numbers(rows, 'seconds')):.1f} s, peak {max(numbers(rows, 'peak_mb')):.0f} MiB"
        )


class Insertion(NamedTuple):
    """What a customer adds to a route at one place: by the checker, and by the shared routes of local search."""

    late: int
    lateness: float
    distance: float
    time_warp: float


def time_warp() -> None:
    """Count how often time warp chooses a worse place for a customer than the hierarchical cost does.

    The solutions are those of `lau_tabu` with lateness allowed. Each customer is offered every place in the other
    routes. Time warp is given the benefit of the checker, which rules out the places that break a hard constraint.
    """
    rules = Rules("limited_fleet", vehicles=9, allow_late=True)
    instances = load_dataset("solomon100", only=["R1*", "RC1*"])
    counts = Counter()
    for record in run_algorithm("lau_tabu", instances, rules, seed=1, time_limit=60):
        problem = Problem(instances[record.instance], rules)
        routing = prepare(problem).routing
        for customer in problem.customers:
            other_routes = [list(route.visits) for route in record.routes if customer not in route.visits]
            places = list(_insertions(problem, routing, other_routes, customer))
            if len(places) < 2:
                continue

            best = min(places)
            chosen = min(places, key=lambda place: (place.time_warp, place.distance))
            counts["choices"] += 1
            counts["worse"] += (chosen.late, chosen.lateness) > (best.late, best.lateness)
            counts["more late"] += chosen.late > best.late

    print(
        f"R1 and RC1 with 9 vehicles: of {counts['choices']} customers with a choice of places, time warp chooses a "
        f"worse one for {counts['worse']}, and for {counts['more late']} one that makes more customers late"
    )


def _insertions(problem: Problem, routing: Routing, routes: list[list[int]], customer: int) -> Iterator[Insertion]:
    """Yield the customer's feasible insertions into these routes. Times are rounded, so that ties stay ties."""
    for visits in routes:
        old = check(problem, [Route(visits)]).score
        old_warp = _time_warp_of(routing, linked_routes([visits], routing.size))
        for position in range(len(visits) + 1):
            new_visits = [*visits[:position], customer, *visits[position:]]
            verdict = check(problem, [Route(new_visits)])
            if verdict.feasible:
                new = verdict.score
                new_warp = _time_warp_of(routing, linked_routes([new_visits], routing.size))
                yield Insertion(
                    late=new.late - old.late,
                    lateness=round(new.lateness - old.lateness, 4),
                    distance=new.distance - old.distance,
                    time_warp=round(new_warp - old_warp, 4),
                )


@tight_kernel
def _time_warp_of(routing: Routing, routes: LinkedRoutes) -> float:
    """Return the time warp of the first route."""
    refresh_all(routing, routes)
    return routes.warp_before[routes.last[0]]


if __name__ == "__main__":
    run_parts(late, large, time_warp)
