"""What one task scores, within a comparison. A task that failed or is missing scores the worst."""

from types import SimpleNamespace
from typing import Any

from bench_core.model.objective import first_difference
from bench_core.model.solution import Score
from bench_core.report.statistics import WORST_GAP, percent_above, primal_integral
from bench_core.report.study import MISSING, Case, Comparison
from bench_core.runner.record import Record


def is_lost(record: Record) -> bool:
    return record.failed or record.status == MISSING


def score_of(record: Record) -> Score | None:
    return None if is_lost(record) else record.score


def excess(comparison: Comparison, case: Case, record: Record) -> float | None:
    """Percent worse than the reference, at the first level of the objective. None if nobody has a solution."""
    level, reference, score = comparison.levels[0], comparison.references[case], score_of(record)
    if reference is None or score is None:
        return None if reference is None and not is_lost(record) else WORST_GAP
    precision = getattr(reference, "precision", 0.0) * (level == "distance")
    above = percent_above(getattr(score, level), getattr(reference, level), precision)
    return 0.0 - above if level == "served" else above


def gap(comparison: Comparison, case: Case, record: Record) -> float | None:
    """The same, but under `fleet` in distance, where it exists only if the vehicles are equal."""
    reference, score = comparison.references[case], score_of(record)
    if comparison.levels[0] != "vehicles" or reference is None or score is None:
        return excess(comparison, case, record)
    if score.vehicles != reference.vehicles:
        return None
    return percent_above(score.distance, reference.distance, getattr(reference, "precision", 0.0))


def integral(comparison: Comparison, case: Case, record: Record) -> float | None:
    if comparison.levels != ("distance",) or (reference := comparison.references[case]) is None:
        return None
    return primal_integral([] if is_lost(record) else record.trace, reference.distance, record.settings["time_limit"])


def is_proof(record: Record) -> bool:
    return record.status in ("optimal", "infeasible")


def seconds_to_proof(record: Record) -> float:
    return (record.seconds or 0.0) if is_proof(record) else float(record.settings["time_limit"])


def outcome(comparison: Comparison, case: Case, one: str, other: str) -> int:
    """1 if `one` does better over its seeds, -1 if `other` does, else 0. Fewer seeds without a solution come first."""

    def means(method: str) -> Any:
        scores = list(map(score_of, comparison.tasks[method][case]))
        found = [score for score in scores if score]
        levels = {level: sum(getattr(own, level) for own in found) / len(found) for level in comparison.levels if found}
        return SimpleNamespace(unsolved=1 - len(found) / len(scores), **levels)

    difference = first_difference(("unsolved", *comparison.levels), means(one), means(other))
    return 0 if difference is None else 1 if difference[1] else -1
