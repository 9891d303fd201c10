"""The standard problems' best-known values are matched by an instance's content and by the rules, never by name."""

import csv
import functools
from collections import defaultdict
from decimal import Decimal
from pathlib import Path

from bench_core.model.problem import Problem
from bench_core.model.values import BestKnown, half_last_digit


def listed_value(problem: Problem, listed_as: str) -> BestKnown | None:
    """Return the value in best_known.csv for this content and these rules. `listed_as` is its column `problem`."""
    if not problem.rules.capacitated or problem.allow_late:
        return None

    customers = len(problem.customers)
    vehicles = min(problem.vehicles, customers)
    key = (problem.instance.fingerprint, listed_as, problem.distances)
    for row in _table().get(key, ()):
        # A value holds for a range of limits on the fleet. An empty `most_fleet` leaves that range open.
        least_fleet = int(row["least_fleet"])
        most_fleet = int(row["most_fleet"] or customers)
        if least_fleet <= vehicles <= most_fleet:
            return _as_best_known(row)
    return None


def _as_best_known(row: dict[str, str]) -> BestKnown:
    """Return a row's values. A row with neither a distance nor a number served says that there is no solution."""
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


@functools.cache
def _table() -> dict[tuple[str, str, str], list[dict[str, str]]]:
    """Return the rows of best_known.csv, by fingerprint, problem and rounding."""
    table = defaultdict(list)
    with Path(__file__).with_name("best_known.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            table[row["fingerprint"], row["problem"], row["distances"]].append(row)
    return dict(table)
