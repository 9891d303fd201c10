"""The answer with which a report opens: who leads, by how much, and whether that is significant."""

from collections.abc import Sequence

from bench_core.analysis import measures
from bench_core.analysis.head_to_head import HeadToHead
from bench_core.analysis.study import Comparison
from bench_core.analysis.totals import task_counts
from bench_core.report.columns import USUAL_DIGITS
from bench_core.report.text import count_of, fixed


def answer_of(comparison: Comparison, solvers: Sequence[str], pairs: Sequence[HeadToHead]) -> str:
    """Return a few sentences on the best of the `solvers`, which are given best first, and on the runner-up.

    It is empty if no method gives solutions, or if there is no instance to compare them on.
    """
    if not solvers or not comparison.solvable:
        return ""

    leader = solvers[0]
    instances = count_of(len(comparison.solvable), "instance")
    if not any(map(measures.score_of, comparison.shared_records_of(leader))):
        return f"No method has a solution on {instances}."
    if len(solvers) == 1:
        return f"Only {leader} gives checked solutions. On {instances} it has {_standing(comparison, leader)}."

    tied = [pair.second for pair in pairs if pair.first == leader and pair.wins == pair.losses == 0]
    if tied:
        names = f"{', '.join([leader, *tied[:-1]])} and {tied[-1]}"
        return f"{names} tie on all of {instances}, with {_standing(comparison, leader)}."

    pair = pairs[0]  # that of the two best methods
    lead = f"{leader} leads on {instances}, with {_standing(comparison, leader)}."
    runner_up = f"Next is {pair.second}, with {_standing(comparison, pair.second)}."
    return " ".join([lead, runner_up, _significance(comparison, pair), _caveat(comparison, pair)]).strip()


def _caveat(comparison: Comparison, pair: HeadToHead) -> str:
    """Return a sentence if the two did not have the same time or cores, or if we cannot know."""
    methods = (pair.first, pair.second)
    if any(map(comparison.is_imported, methods)):
        return "Imported runs may have had more time, or less."

    for case in comparison.solvable:
        records = [record for method in methods for record in comparison.tasks[method][case]]
        if len({(record.time_limit, record.threads) for record in records if record.time_limit}) > 1:
            return "The two did not have the same time limits or cores."
    return ""


def _standing(comparison: Comparison, method: str) -> str:
    """Return what a method has achieved: its mean gap or its total, or else how many tasks it has solved."""
    level = comparison.objective.first
    total = measures.total_of(comparison, method, measures.at_level(level), comparison.solvable)
    gap = measures.mean_of(comparison, method, measures.excess, comparison.solvable)

    if total is None:
        counts = task_counts([record for case in comparison.solvable for record in comparison.tasks[method][case]])
        return f"a solution in {counts.solved} of {count_of(counts.tasks, 'task')}"
    if not level.whole and gap is not None:
        return f"a mean gap of {fixed(gap, USUAL_DIGITS)}%"

    words = f"{fixed(total, 0 if total.is_integer() else USUAL_DIGITS)} {level}"
    second_level = comparison.objective.gap_level
    if second_level != level:
        second_total = measures.total_of(comparison, method, measures.at_level(second_level), comparison.solvable)
        words += f" and a {second_level} of {fixed(second_total, USUAL_DIGITS)}"
    return f"{words} in all"


def _significance(comparison: Comparison, pair: HeadToHead) -> str:
    """Return the size of the lead and the test's verdict. Both are at the first level of the objective."""
    level = comparison.objective.first
    score = f"The leader wins on {pair.wins}, ties on {pair.ties} and loses on {pair.losses}."

    if pair.lead == (0, 0, 0):
        return f"{score} The two tie in {level} on every instance, and significance is tested at that level alone."

    lead = "Its lead"
    if pair.lead is not None:
        mean, low, high = (fixed(value, USUAL_DIGITS) for value in pair.lead)
        lead += f" of {mean}% in {level} (95% interval: {low} to {high})"

    p_value = f"p = {pair.p_value:.2g}"
    if pair.winner == pair.first:
        return f"{score} {lead} is significant ({p_value})."
    if pair.winner == pair.second:
        return f"{score} {lead} rests on few instances: the test favours {pair.second} ({p_value})."
    return f"{score} {lead} is not significant ({p_value})."
