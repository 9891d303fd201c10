"""Putting the methods of a comparison in order, best first.

The criteria are lexicographic, as the levels of an objective are: each only orders the methods that tie on all
before it. The share of tasks without a solution comes first, so that no failure can lift a method.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction

from bench_core.analysis import measures
from bench_core.analysis.statistics import is_same_cost
from bench_core.analysis.study import Case, Comparison
from bench_core.catalog.names import natural_order
from bench_core.model.objective import value_at
from bench_core.runner.record import Record

Values = Mapping[str, Fraction | float]  # by method; less is better
Criterion = Callable[[Sequence[str]], Values]  # judges some methods that tie so far


def best_first(comparison: Comparison) -> list[str]:
    """Return every method, those that give only bounds included. Methods that tie stay in the order of their names."""
    groups = [sorted(comparison.tasks, key=natural_order)]
    for criterion in _criteria(comparison):
        groups = [still_tied for group in groups for still_tied in _split(group, criterion)]
    return [method for group in groups for method in group]


def _criteria(comparison: Comparison) -> Iterator[Criterion]:
    """Yield the criteria in the order of docs/reports.md, "The order of methods"."""
    first = comparison.objective.first

    def lacks_proof(record: Record) -> bool:
        return not measures.is_proof(record)

    def lacks_bound(record: Record) -> bool:
        return measures.is_lost(record) or value_at(record.bounds, first) is None

    def shows_nothing(record: Record) -> bool:
        has_only_metrics = record.status == "measured" and bool(comparison.solvers)  # where others give solutions
        return measures.is_fruitless(record) or has_only_metrics

    def time_to_proof(methods: Sequence[str]) -> Values:
        return {method: measures.seconds_to_proof(comparison, method) or 0.0 for method in methods}

    # Solutions.
    yield _fewest(comparison, measures.is_unsolved, comparison.solvable)
    if not first.whole:  # by the gap, since a total would let the largest instances decide
        yield _best_total(comparison, measures.excess, more_is_better=False)
    for level in comparison.levels:
        yield _best_total(comparison, measures.at_level(level), more_is_better=level.maximise)

    # Proofs and bounds.
    yield _fewest(comparison, lacks_proof, comparison.shared)
    yield _fewest(comparison, lacks_bound, comparison.solvable)
    yield _best_total(comparison, measures.bound, more_is_better=not first.maximise)

    # Failures and time.
    yield _fewest(comparison, shows_nothing, comparison.shared)
    yield _fewest(comparison, measures.is_lost, comparison.shared)
    yield time_to_proof


def _fewest(comparison: Comparison, test: Callable[[Record], bool], cases: Sequence[Case]) -> Criterion:
    """Return the criterion that prefers the least share of such tasks. Cases weigh the same, whatever their seeds."""

    def total_share(method: str) -> Fraction:
        shares = (measures.share_of(comparison.tasks[method][case], test) for case in cases)
        return sum(shares, Fraction())

    return lambda methods: {method: total_share(method) for method in methods}


def _best_total(comparison: Comparison, measure: measures.Measure, *, more_is_better: bool) -> Criterion:
    """Return the criterion that prefers the better total of a measure.

    Only the cases count on which all the tied methods have a value, so that none gains by missing a hard one.
    """
    sign = -1 if more_is_better else 1

    def all_have_value(methods: Sequence[str], case: Case) -> bool:
        return all(measures.over_seeds(comparison, method, measure, case) is not None for method in methods)

    def totals(methods: Sequence[str]) -> Values:
        cases = [case for case in comparison.solvable if all_have_value(methods, case)]
        return {method: sign * (measures.total_of(comparison, method, measure, cases) or 0.0) for method in methods}

    return totals


def _split(methods: list[str], criterion: Criterion) -> list[list[str]]:
    """Return the methods in the order of a criterion, in groups that still tie."""
    if len(methods) == 1:
        return [methods]

    values = criterion(methods)
    groups: list[list[str]] = []
    for method in sorted(methods, key=values.__getitem__):
        if groups and _is_tie(values[groups[-1][0]], values[method]):
            groups[-1].append(method)
        else:
            groups.append([method])
    return [sorted(group, key=natural_order) for group in groups]


def _is_tie(one: Fraction | float, other: Fraction | float) -> bool:
    if isinstance(one, Fraction) or isinstance(other, Fraction):
        return one == other
    return is_same_cost(one, other)
