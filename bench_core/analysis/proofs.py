"""These functions say what one task's bound proves, of its own solution and of the best known."""

from bench_core.analysis.measures import is_fruitless
from bench_core.analysis.statistics import is_same_cost
from bench_core.model.objective import value_at
from bench_core.runner.record import Record


def proves_best_known(record: Record) -> bool:
    """Return whether the bound meets the best known at the first level of the objective."""
    known = record.best_known
    if known is None:
        return False
    if known.infeasible:
        return record.status == "infeasible"

    level = record.rules.objective.first
    bound = value_at(record.bounds, level)
    best = value_at(known, level)
    if bound is None or best is None:
        return False
    if level.whole:
        return bool(bound == best)

    # Only a solution of its own shows that the published digits hide no better value.
    precision = known.precision if record.status == "optimal" else 0.0
    return level.sign * bound >= level.sign * best or is_same_cost(bound, best, precision)


def proof(record: Record) -> str:
    """Return what the task has proven: "yes", "no", or the name of the first level if only that is proven.

    "yes" means that its solution is optimal or, if it has none, that its bound meets the best known. Where the fleet is
    minimised, the first level is called "fleet".
    """
    if is_fruitless(record):
        return "no"
    if record.score is None:
        return "yes" if proves_best_known(record) else "no"
    if record.status == "optimal":
        return "yes"

    objective = record.rules.objective
    bound = value_at(record.bounds, objective.first)
    if bound is None or not is_same_cost(bound, value_at(record.score, objective.first)):
        return "no"
    return "fleet" if objective.minimises_fleet else str(objective.first)


def bound_gap(record: Record) -> float | None:
    """Return how far the bound is from the best known: as a count at a whole level, and else in percent."""
    level = record.rules.objective.first
    bound = value_at(record.bounds, level)
    best = value_at(record.best_known, level)
    if bound is None or best is None:
        return None
    if level.whole:
        return int(abs(best - bound))
    return 100 * level.sign * (best - bound) / abs(best) if best else None
