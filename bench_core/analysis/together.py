"""Methods can know more together than alone: one's bound may prove another's solution, or contradict it."""

import math
from collections.abc import Iterator

from bench_core.analysis.study import Case, Comparison
from bench_core.model import values
from bench_core.model.objective import value_at
from bench_core.model.solution import Score
from bench_core.runner.record import Record


def best_bound(comparison: Comparison, case: Case) -> tuple[str, Record] | None:
    """Return the method and the record with the strongest bounds, level by level."""

    def strength(entry: tuple[str, Record]) -> list[float]:
        bounds = [(level, value_at(entry[1].bounds, level)) for level in comparison.levels]
        return [-math.inf if bound is None else level.sign * bound for level, bound in bounds]

    first = comparison.objective.first
    bounded = [entry for entry in comparison.by_case[case] if value_at(entry[1].bounds, first) is not None]
    return max(bounded, key=strength, default=None)


def state(comparison: Comparison, case: Case) -> str:
    """Return, in a word or two, how far the methods have settled a case.

    It is `closed` if one task proved the optimum, and `closed together` if that takes one task's bound and another's
    solution. If only the first level is proven, it is `vehicles proven` or the like. Otherwise it is `infeasible` or
    `open`. A claim that a checked solution refutes makes it `CONTRADICTION`.
    """
    statuses = {record.status for _, record in comparison.by_case[case]}
    if any(contradictions(comparison, case)):
        return "CONTRADICTION"
    if "optimal" in statuses:
        return "closed"
    if "infeasible" in statuses:
        return "infeasible"

    bound = best_bound(comparison, case)
    score = comparison.best[case][1].score if case in comparison.best else None
    if bound is None or score is None:
        return "open"

    levels = comparison.levels
    limit = _limit(bound[1])
    if values.is_proven(levels, limit, score):
        return "closed together"
    return f"{levels[0]} proven" if values.is_proven(levels[:1], limit, score) else "open"


def contradictions(comparison: Comparison, case: Case) -> Iterator[str]:
    """Yield a sentence on each claim that the best checked solution refutes."""
    if case not in comparison.best:
        return

    solver, best = comparison.best[case]
    name = comparison.names[case]
    for method, record in comparison.by_case[case]:
        if record.status == "infeasible":
            yield f"{name}: {method} calls it infeasible, but {solver} has a checked solution"
        for level, claimed, actual in values.contradictions(comparison.objective, _limit(record), best.score):
            yield f"{name}: {method} bounds {level} at {claimed}, but {solver} has a checked solution with {actual}"


def fewest_known(comparison: Comparison, case: Case) -> int | None:
    """Return the vehicles of the best known solution, or of a better one in this report.

    It is None unless the fleet is minimised and the case has a best-known value.
    """
    known = comparison.references[case]
    if not comparison.objective.minimises_fleet or not comparison.has_best_known(case):
        return None
    found = comparison.best[case][1].score if case in comparison.best else None
    return int(min(known.vehicles, (found or known).vehicles))


def _limit(record: Record) -> Score:
    return record.bounds.as_score(record.customers or 0)
