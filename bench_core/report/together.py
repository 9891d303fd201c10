"""What the methods know between them: the best bound beside the best solution, and where they disagree."""

from collections.abc import Iterator

from bench_core.model.numbers import plain_pair
from bench_core.model.objective import first_difference
from bench_core.model.solution import Score
from bench_core.report.study import Case, Comparison
from bench_core.runner.record import Record


def best_bound(comparison: Comparison, case: Case) -> tuple[str, Record] | None:
    """The strongest, level by level."""

    def strength(entry: tuple[str, Record]) -> list[float]:
        values = [(level, getattr(entry[1].bounds, level, 0)) for level in comparison.levels]
        return [-float("inf") if value is None else -value if level == "served" else value for level, value in values]

    bounded = [
        entry for entry in comparison.by_case[case] if getattr(entry[1].bounds, comparison.levels[0]) is not None
    ]
    return max(bounded, key=strength, default=None)


def state(comparison: Comparison, case: Case) -> str:
    """`closed`, `closed together` if no task did so alone, the first level if only that is proven, else `open`."""
    statuses = {record.status for _, record in comparison.by_case[case]}
    if any(contradictions(comparison, case)):
        return "CONTRADICTION"
    if statuses & {"optimal", "infeasible"}:
        return "closed" if "optimal" in statuses else "infeasible"
    if case not in comparison.best or (bound := best_bound(comparison, case)) is None:
        return "open"
    levels, limit, score = comparison.levels, _limit(bound[1]), comparison.best[case][1].score
    if all(getattr(limit, level) is not None for level in levels) and first_difference(levels, limit, score) is None:
        return "closed together"
    return f"{levels[0]} proven" if first_difference(levels[:1], limit, score) is None else "open"


def contradictions(comparison: Comparison, case: Case) -> Iterator[str]:
    """Each claim that the best checked solution refutes."""
    if case not in comparison.best:
        return
    (solver, best), name = comparison.best[case], comparison.names[case]
    for method, record in comparison.by_case[case]:
        if record.status == "infeasible":
            yield f"{name}: {method} calls it infeasible, but {solver} has a checked solution"
        limit = _limit(record)
        others = [(level,) for level in ("vehicles", "distance") if level not in comparison.levels]
        for order in (comparison.levels, *others):
            if (difference := first_difference(order, best.score, limit)) and difference[1]:
                claimed, actual = plain_pair(getattr(limit, difference[0]), getattr(best.score, difference[0]))
                claim = f"{method} bounds {difference[0]} at {claimed}"
                yield f"{name}: {claim}, but {solver} has a checked solution with {actual}"


def fewest_known(comparison: Comparison, case: Case) -> int | None:
    """Under `fleet`, the vehicles of the best known solution, or of a better one in this report."""
    known = comparison.references[case]
    if comparison.levels[0] != "vehicles" or not comparison.has_best_known(case):
        return None
    found = comparison.best[case][1].score if case in comparison.best else None
    return int(min(known.vehicles, (found or known).vehicles))


def _limit(record: Record) -> Score:
    return record.bounds.as_score(record.customers or 0)
