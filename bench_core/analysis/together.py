"""What methods know together: one's bound may prove another's solution optimal, or contradict it."""

import math
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from bench_core.analysis.study import Case, Comparison, MethodRecord
from bench_core.model import values
from bench_core.model.objective import value_at
from bench_core.model.solution import Score
from bench_core.runner.record import Record


class State(Enum):
    """How far the methods have settled a case."""

    CONTRADICTION = auto()  # a checked solution refutes some claim
    CLOSED = auto()  # one task has proven the optimum
    CLOSED_TOGETHER = auto()  # one task's bound meets another's solution
    FIRST_LEVEL_PROVEN = auto()
    INFEASIBLE = auto()
    OPEN = auto()


class FalseClaim(NamedTuple):
    """A claim by the method `claimant` that a checked solution of the method `solver` refutes."""

    claimant: str
    solver: str
    bound: values.Contradiction | None  # None for a claim of infeasibility


class FleetProofs(NamedTuple):
    """How many cases have a best-known fleet, and for how many of them some bound proves it minimal."""

    proven: int
    known: int


def best_bound(comparison: Comparison, case: Case) -> MethodRecord | None:
    """Return the method and the record with the strongest bounds, level by level."""

    def strength(entry: MethodRecord) -> list[float]:
        by_level = []
        for level in comparison.levels:
            bound = value_at(entry.record.bounds, level)
            by_level.append(-math.inf if bound is None else level.sign * bound)
        return by_level

    first = comparison.objective.first
    bounded = [entry for entry in comparison.by_case[case] if value_at(entry.record.bounds, first) is not None]
    return max(bounded, key=strength, default=None)


def state(comparison: Comparison, case: Case) -> State:
    """Return how far the methods have settled a case."""
    if any(false_claims(comparison, case)):
        return State.CONTRADICTION

    statuses = {record.status for _, record in comparison.by_case[case]}
    if "optimal" in statuses:
        return State.CLOSED
    if "infeasible" in statuses:
        return State.INFEASIBLE

    strongest = best_bound(comparison, case)
    score = comparison.best_score(case)
    if strongest is None or score is None:
        return State.OPEN

    bounds = _bounds_as_score(strongest.record)
    if values.is_proven(comparison.levels, bounds, score):
        return State.CLOSED_TOGETHER
    if values.is_proven(comparison.levels[:1], bounds, score):
        return State.FIRST_LEVEL_PROVEN
    return State.OPEN


def false_claims(comparison: Comparison, case: Case) -> Iterator[FalseClaim]:
    """Yield each bound and claim of infeasibility that the case's best checked solution refutes."""
    if case not in comparison.best:
        return

    solver, best = comparison.best[case]
    for method, record in comparison.by_case[case]:
        if record.status == "infeasible":
            yield FalseClaim(method, solver, bound=None)
        for bound in values.contradictions(comparison.objective, _bounds_as_score(record), best.score):
            yield FalseClaim(method, solver, bound)


def fewest_known(comparison: Comparison, case: Case) -> int | None:
    """Return the vehicles of the best known solution, or of a better one in this report.

    It is None unless the fleet is minimised and the case has a best-known value.
    """
    if not comparison.objective.minimises_fleet or not comparison.has_best_known(case):
        return None

    fewest = comparison.references[case].vehicles
    if score := comparison.best_score(case):
        fewest = min(fewest, score.vehicles)
    return int(fewest)


def fleet_proofs(comparison: Comparison) -> FleetProofs:
    """Return how many of the best-known fleets the methods' bounds prove minimal."""
    proven = 0
    known = 0
    for case in comparison.by_case:
        fewest = fewest_known(comparison, case)
        if fewest is None:
            continue

        known += 1
        strongest = best_bound(comparison, case)
        if strongest is not None and strongest.record.bounds.vehicles == fewest:
            proven += 1
    return FleetProofs(proven, known)


def _bounds_as_score(record: Record) -> Score:
    return record.bounds.as_score(record.customers or 0)
