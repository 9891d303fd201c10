"""The problems on which the conformance kit runs an algorithm.

A random problem is labelled with the call that makes it, so that a user can paste the label to get the problem.
"""

import functools
import math
from typing import NamedTuple

from bench_core.api import load_dataset
from bench_core.catalog.posing import with_published_rules
from bench_core.model.checker import Verdict
from bench_core.model.problem import Problem
from bench_core.model.rules import problem_named
from bench_core.testing.awkward_cases import awkward_problems
from bench_core.testing.brute_force import brute_force, has_plain_routes
from bench_core.testing.cases import small_rules, with_sample_data
from bench_core.testing.random_cases import random_problem
from bench_core.testing.rescaling import rescaled, with_forbidden_arcs

_FEW_CUSTOMERS = 5  # where brute force must check every solution
_SEEDS_PER_PROBLEM = 10  # the most that are tried for each feasible problem that is wanted
_KEPT_OPTIMA = 2000  # enough for the default suites of all kinds of problem, which each algorithm meets again

_UNITS = (
    {"cost": 1e8, "time": 1e8},
    {"cost": 1e-3, "time": 1e-3, "load": 1e-3},
    {"load": 1e6},
    {"cost": 1e8, "time": 1e-3, "load": 1e8},
)
_FORBIDDEN_LENGTHS = (1e12, math.inf, 1e20, 1e9, 1e4)
_FORBIDDEN_SHARES = (0.95, 0.6)  # of the arcs between customers; at 0.95, even the median of all arcs is forbidden
_FORBIDDEN_ARCS = [(length, share) for share in _FORBIDDEN_SHARES for length in _FORBIDDEN_LENGTHS]


class Labelled(NamedTuple):
    """A problem, and the words by which a message names it."""

    label: str
    problem: Problem


@functools.lru_cache(maxsize=_KEPT_OPTIMA)
def optimum_of(problem: Problem) -> Verdict | None:
    """Return the verdict on an optimal solution by brute force, or None if the problem is infeasible."""
    return brute_force(problem)


def small_problems(name: str, count: int) -> list[Labelled]:
    """Return the awkward problems of this kind, and `count` random ones."""
    awkward = [Labelled(label, problem) for label, problem in awkward_problems(name).items()]
    return awkward + [_random(name, seed) for seed in range(count)]


@functools.cache
def rescaled_problems(name: str, count: int) -> list[Labelled]:
    """Return up to `count` random problems, which are in other units and have forbidden arcs by turns.

    Only feasible ones are kept, since on the others no bound and no claim of infeasibility can be wrong.
    """
    kept: list[Labelled] = []
    for seed in range(_SEEDS_PER_PROBLEM * count):
        variant, forbids_arcs = divmod(len(kept), 2)
        change = _with_forbidden_arcs if forbids_arcs else _in_other_units
        candidate = change(name, seed, variant)
        if optimum_of(candidate.problem) is not None:
            kept.append(candidate)
        if len(kept) == count:
            break
    return kept


def hundred_customers(name: str) -> Problem:
    """Return Solomon's R101 as a problem of this kind."""
    return _benchmark(name, "solomon100", "R101", customers=100)


def ten_customers(name: str) -> Problem:
    """Return a problem that leaves a search some choices, but on which it should soon end by itself."""
    instance_name = "R201" if problem_named(name).has_trips else "R105"  # several trips need R2's long day
    return _benchmark(name, "solomon25", instance_name, customers=10)


@functools.cache
def _random(name: str, seed: int) -> Labelled:
    """Return a random problem that brute force solves in a moment."""
    problem = random_problem(name, seed)
    if has_plain_routes(problem):
        return Labelled(f"random_problem({name!r}, {seed})", problem)

    smaller = random_problem(name, seed, _FEW_CUSTOMERS)
    return Labelled(f"random_problem({name!r}, {seed}, {_FEW_CUSTOMERS})", smaller)


def _in_other_units(name: str, seed: int, variant: int) -> Labelled:
    call, problem = _random(name, seed)
    factors = _UNITS[variant % len(_UNITS)]
    keywords = ", ".join(f"{quantity}={factor:g}" for quantity, factor in factors.items())
    return Labelled(f"rescaled({call}, {keywords})", rescaled(problem, **factors))


def _with_forbidden_arcs(name: str, seed: int, variant: int) -> Labelled:
    call, problem = _random(name, seed)
    length, share = _FORBIDDEN_ARCS[variant % len(_FORBIDDEN_ARCS)]
    label = f"with_forbidden_arcs({call}, float('{length:g}'), {seed}, share={share})"
    return Labelled(label, with_forbidden_arcs(problem, length, seed, share))


def _benchmark(name: str, dataset: str, instance_name: str, customers: int) -> Problem:
    """Return the first customers of a Solomon instance. If the fleet needs a size, it is one for ten customers."""
    rules = small_rules(name, vehicles=max(customers // 10, 2))
    instance = load_dataset(dataset, only=instance_name, customers=customers)[instance_name]
    return with_sample_data(instance, with_published_rules(rules, instance))
