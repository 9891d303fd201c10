"""The line that sums up a single run, below its table and its notes."""

from collections.abc import Sequence

from bench_core.analysis.totals import run_totals
from bench_core.model.objective import Objective
from bench_core.model.solution import Score
from bench_core.report.columns import USUAL_DIGITS
from bench_core.report.text import count_of, fixed
from bench_core.runner.record import Record


def closing_line(records: Sequence[Record]) -> str:
    """Return what one method's run has solved and proven, and how many tasks have each other status."""
    objective = records[0].rules.objective
    totals = run_totals(records)
    parts = []

    if totals.solutions:
        solved = f"{totals.solutions} of {len(records)} solved"
        if totals.total_score is not None:
            solved += f", with {_score_in_words(totals.total_score, objective)} in all"
        parts.append(solved)

    if totals.has_bounds and totals.best_known:
        noun = "fleets" if objective.minimises_fleet else "values"
        parts.append(f"{totals.proven_best_known} of {totals.best_known} best-known {noun} proven optimal")
    if totals.has_bounds and totals.solutions and objective.minimises_fleet:
        parts.append(f"{totals.proven_solutions} with the fewest vehicles possible")
    if totals.statuses["bound"] and not totals.best_known:
        parts.append(f"{totals.statuses['bound']} of {len(records)} bounded, with no best-known value to compare")

    for status, count in totals.statuses.items():
        if status not in ("feasible", "bound"):
            parts.append(f"{count} {status}")
    return "; ".join(parts)


def _score_in_words(score: Score, objective: Objective) -> str:
    parts = []
    for level in objective.extra_levels:
        digits = 0 if level.whole else USUAL_DIGITS
        parts.append(f"{level} {fixed(score.extra[level], digits)}")
    if not objective.must_serve_all:
        parts.append(f"{score.served} customers served")
    parts.append(f"{count_of(score.vehicles, 'vehicle')} and a distance of {fixed(score.distance, USUAL_DIGITS)}")
    return ", ".join(parts)
