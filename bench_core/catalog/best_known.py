"""Best-known values, matched by an instance's content and by the rules. Never by name."""

import csv
import functools
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from bench_core.model.problem import Problem


@dataclass(frozen=True)
class BestKnown:
    """The best known solution's values. One that its source does not give is None."""

    vehicles: int | None
    distance: float | None
    served: int | None
    precision: float  # half the last printed digit of `distance`
    optimal: bool  # the source reports a proof
    checked: bool  # its routes were recomputed
    source: str
    caveat: str
    infeasible: bool = False  # the source proves that there is no solution
    vehicles_bound: int | None = None  # under `fleet`, a proven least number
    bound_source: str = ""


def best_known(problem: Problem) -> BestKnown | None:
    """The best-known value for this content under these rules, if there is one."""
    if not problem.rules.capacitated or problem.allow_late:
        return None
    most = len(problem.customers)
    limit = min(problem.vehicles, most)
    rules = problem.rules
    # With trips, the two settings tell the problems apart, whichever name is used.
    name = f"multi_trip:{rules.loading:.12g}:{rules.max_trip_duration:.12g}" if rules.has_trips else rules.name
    for row in _table().get((problem.instance.fingerprint, name, problem.distances), ()):
        if int(row["least_fleet"]) <= limit <= int(row["most_fleet"] or most):
            return BestKnown(
                vehicles=int(row["vehicles"]) if row["vehicles"] else None,
                distance=float(row["distance"]) if row["distance"] else None,
                served=int(row["served"]) if row["served"] else None,
                precision=half_last_digit(Decimal(row["distance"] or 0)),
                optimal=row["optimal"] == "yes",
                checked=row["checked"] == "yes",
                source=row["source"],
                caveat=row["caveat"],
                infeasible=not (row["distance"] or row["served"]),
                vehicles_bound=int(row["vehicles_bound"]) if row["vehicles_bound"] else None,
                bound_source=row["bound_source"],
            )
    return None


def half_last_digit(printed: Decimal) -> float:
    """How far the true value may lie from a printed one: 0.05 for 827.3."""
    return 0.5 * 10.0 ** min(int(printed.as_tuple().exponent), 0)


@functools.cache
def _table() -> dict[tuple[str, str, str], list[dict[str, str]]]:
    table = defaultdict(list)
    with Path(__file__).with_name("best_known.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            table[row["fingerprint"], row["problem"], row["distances"]].append(row)
    return dict(table)
