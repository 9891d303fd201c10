"""What one task's bound proves, of its own solution and of the best known."""

from enum import Enum, auto

from bench_core.analysis.measures import is_fruitless, is_proof
from bench_core.analysis.statistics import is_same_cost
from bench_core.model.objective import value_at
from bench_core.runner.record import Record

# On very large numbers, this version of these algorithms could prove what is false.
UNSOUND_VERSION = "0.1.0"
_UNSOUND_ALGORITHMS = {
    "branch_and_price",
    "fleet_mip",
    "lau_upper_bound",
    "min_fleet",
    "multi_trip_mip",
    "set_partitioning",
    "slp",
    "two_commodity",
    "two_index",
    "vtip",
    "vtlp",
}


class Proven(Enum):
    """How much a task has proven."""

    NOTHING = auto()
    FIRST_LEVEL = auto()  # its solution is optimal at the first level of the objective, such as in vehicles
    ALL = auto()  # it is `optimal` or `infeasible` or, if it has no solution, its bound meets the best known


def proven_by(record: Record) -> Proven:
    """Return how much the task has proven."""
    if is_fruitless(record):
        return Proven.NOTHING
    if is_proof(record):
        return Proven.ALL
    if record.score is None:
        return Proven.ALL if proves_best_known(record) else Proven.NOTHING

    level = record.rules.objective.first
    bound = value_at(record.bounds, level)
    if bound is not None and is_same_cost(bound, value_at(record.score, level)):
        return Proven.FIRST_LEVEL
    return Proven.NOTHING


def proves_first_level(record: Record) -> bool:
    """Return whether the task has proven at least the first level of the objective."""
    return proven_by(record) is not Proven.NOTHING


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


def bound_gap(record: Record) -> float | None:
    """Return how far the bound is from the best known: as a count at a whole level, and else in percent."""
    level = record.rules.objective.first
    bound = value_at(record.bounds, level)
    best = value_at(record.best_known, level)
    if bound is None or best is None:
        return None

    if level.whole:
        return int(abs(best - bound))
    if best == 0:
        return None
    return float(100 * level.sign * (best - bound) / abs(best))


def may_be_unsound(record: Record) -> bool:
    """Return whether a record's proofs come from a version that could go wrong on very large numbers.

    An instance with a best-known value is a benchmark's, and none of those has such numbers.
    """
    is_unsound_version = record.algorithm in _UNSOUND_ALGORITHMS and record.algorithm_version == UNSOUND_VERSION
    return is_unsound_version and not record.best_known
