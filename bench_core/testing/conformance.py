"""The kit runs an algorithm on small problems, and holds all that it claims against brute force."""

import functools
import math
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench_core.api import load_dataset, make_algorithm
from bench_core.catalog.posing import with_published_rules
from bench_core.model.checker import Verdict
from bench_core.model.objective import first_difference
from bench_core.model.problem import Problem
from bench_core.model.rules import installed_problems, problem_named
from bench_core.plugin.hooks import Algorithm
from bench_core.runner.cores import usable_cores
from bench_core.runner.judge import Judge
from bench_core.runner.options import Options
from bench_core.runner.pool import Findings, Pool
from bench_core.runner.shortcuts import without_worker
from bench_core.testing.brute_force import brute_force, has_plain_routes
from bench_core.testing.cases import awkward_problems, random_problem, small_rules, with_sample_data
from bench_core.testing.rescaling import rescaled, with_forbidden_arcs

_OVERRUN = 5.0  # seconds past the limit; ample, so that a busy machine fails no test
_AMPLE = 20.0
_BRIEF = 2.0  # seconds for a problem on which no proof is demanded
_ANSWERS = ("optimal", "feasible", "bound", "measured")
_LISTED = 12
_FEW_CUSTOMERS = 5  # where brute force must check every solution
_UNITS = (
    {"cost": 1e8, "time": 1e8},
    {"cost": 1e-3, "time": 1e-3, "load": 1e-3},
    {"load": 1e6},
    {"cost": 1e8, "time": 1e-3, "load": 1e8},
)
# Each length with its share of the arcs between customers. At 0.95, even the median of all arcs is a forbidden one.
_FORBIDDEN = [(length, share) for share in (0.95, 0.6) for length in (1e12, math.inf, 1e20, 1e9, 1e4)]
_TRIES = 10  # seeds for each feasible problem, at the most


@dataclass(frozen=True)
class _Case:
    label: str
    problem: Problem
    time_limit: float
    is_small: bool = True
    is_rescaled: bool = False


def assert_conforms(
    algorithm: str | Algorithm | type[Algorithm],
    *,
    settings: Mapping[str, Any] | None = None,
    exact: bool = False,
    repeatable: bool = True,
    random_problems: int = 20,
    time_limit: float | None = None,
) -> None:
    """Test that an algorithm keeps its side of the contract, on each kind of problem that it names.

    It is run on awkward and on random problems. Its solutions must pass the checker, and its bounds and claims of
    infeasibility must agree with brute force. It may answer `unsupported`, or find nothing, though not everywhere. It
    must return by itself near its time limit.

    Further random problems come in other units, or with huge or infinite arcs. On those, only a wrong claim is a fault.

    Args:
        algorithm: The name of an installed algorithm, an algorithm class, or an object of one.
        settings: The settings of an algorithm that is given by name or class.
        exact: Whether it must also prove the optimum of each small problem that it supports.
        repeatable: Whether it must end by itself on ten customers, and do the same again with the same seed.
        random_problems: How many random problems of each kind to run. Up to as many again come in other units or with
            forbidden arcs.
        time_limit: The seconds for each small problem. By default it is 0.5, or 20 if `exact`.

    Raises:
        AssertionError: The algorithm does not conform. The message lists what went wrong.
        UsageError: The algorithm's name, class or settings are wrong.
    """
    __tracebackhide__ = True
    algorithm = make_algorithm(algorithm, settings)
    limit = time_limit or (_AMPLE if exact else 0.5)
    names = [name for name in algorithm.problems if name in installed_problems()]
    faults = [f"there is no problem '{name}'" for name in algorithm.problems if name not in names]
    with closing(Pool(algorithm)) as pool, tempfile.TemporaryDirectory() as folder:
        for name in names:
            cases = [_Case(label, problem, limit) for label, problem in _small_problems(name, random_problems)]
            changed = _rescaled_problems(name, random_problems)
            cases += [_Case(label, problem, min(limit, _BRIEF), is_rescaled=True) for label, problem in changed]
            cases.append(_Case("R101 in 0.2 s", _benchmark(name, "solomon100", "R101", 100), 0.2, is_small=False))
            twice = [_Case("ten customers", _ten_customers(name), _AMPLE, is_small=False)] * (2 * repeatable)
            results = _run(algorithm, pool, cases + twice, Path(folder))
            for case, (judge, findings) in zip(cases + twice, results, strict=True):
                faults += [f"{name}, {case.label}: {fault}" for fault in _faults(case, judge, findings, exact)]
            if not any("seconds" in findings and findings["status"] in _ANSWERS for _, findings in results):
                faults.append(f"{name}: it gave no answer on any problem")
            if twice:
                faults += [f"{name}: {fault}" for fault in _differences(results[-2][1], results[-1][1])]
    if faults:
        listed = [*faults[:_LISTED], *[f"and {len(faults) - _LISTED} more"] * (len(faults) > _LISTED)]
        raise AssertionError("\n  ".join([f"{algorithm.name} does not conform:", *listed]))


def _small_problems(name: str, count: int) -> list[tuple[str, Problem]]:
    seeded = [_random(name, seed) for seed in range(count)]
    return [*awkward_problems(name).items(), *seeded]


@functools.cache
def _rescaled_problems(name: str, count: int) -> list[tuple[str, Problem]]:
    """Return random problems in other units and with forbidden arcs by turns, each under the call that makes it.

    Only feasible ones are kept, since on the others no bound and no claim of infeasibility can be wrong.
    """
    found: list[tuple[str, Problem]] = []
    for seed in range(_TRIES * count):
        label, problem = _changed(name, seed, turn=len(found))
        if _optimum(problem) is not None:
            found.append((label, problem))
        if len(found) == count:
            break
    return found


def _changed(name: str, seed: int, turn: int) -> tuple[str, Problem]:
    call, problem = _random(name, seed)
    if turn % 2:
        length, share = _FORBIDDEN[turn // 2 % len(_FORBIDDEN)]
        label = f"with_forbidden_arcs({call}, float('{length:g}'), {seed}, share={share})"
        return label, with_forbidden_arcs(problem, length, seed, share)

    factors = _UNITS[turn // 2 % len(_UNITS)]
    keywords = ", ".join(f"{quantity}={factor:g}" for quantity, factor in factors.items())
    return f"rescaled({call}, {keywords})", rescaled(problem, **factors)


@functools.cache
def _random(name: str, seed: int) -> tuple[str, Problem]:
    """Return a random problem that brute force solves in a moment, under the call that makes it."""
    problem = random_problem(name, seed)
    if has_plain_routes(problem):
        return f"random_problem({name!r}, {seed})", problem
    return f"random_problem({name!r}, {seed}, {_FEW_CUSTOMERS})", random_problem(name, seed, _FEW_CUSTOMERS)


@functools.lru_cache(maxsize=2000)
def _optimum(problem: Problem) -> Verdict | None:
    return brute_force(problem)


def _benchmark(name: str, dataset: str, instance: str, customers: int) -> Problem:
    rules = small_rules(name, vehicles=max(customers // 10, 2))
    loaded = load_dataset(dataset, only=instance, customers=customers)[instance]
    return with_sample_data(loaded, with_published_rules(rules, loaded))


def _ten_customers(name: str) -> Problem:
    return _benchmark(name, "solomon25", "R201" if problem_named(name).has_trips else "R105", 10)


def _run(algorithm: Algorithm, pool: Pool, cases: Sequence[_Case], folder: Path) -> list[tuple[Judge, Findings]]:
    judges = [Judge(case.problem) for case in cases]
    results: dict[int, Findings] = {}
    running: dict[int, int] = {}

    def wait_until(room: int) -> None:
        while len(running) > room:
            results.update({running.pop(ticket): findings for ticket, findings in pool.wait(1)})

    for index, (case, judge) in enumerate(zip(cases, judges, strict=True)):
        if (findings := without_worker(algorithm, judge)) is not None:
            results[index] = findings
            continue
        wait_until(usable_cores() - 1)
        options = Options(time_limit=case.time_limit)
        running[pool.submit(judge, options, folder / f"{index}.log", grace=_OVERRUN)] = index
    wait_until(0)
    return [(judge, results[index]) for index, judge in enumerate(judges)]


def _faults(case: _Case, judge: Judge, findings: Findings, exact: bool) -> Iterator[str]:
    status = findings["status"]
    if case.is_rescaled:
        yield from _wrong_claims(case, judge, findings)
        return
    if status in ("invalid", "error", "out_of_memory"):
        yield f"{status}: {findings['message']}"
        return
    if findings.get("seconds", 0) >= case.time_limit + _OVERRUN:
        yield f"it was still running {_OVERRUN:g} s after its time limit; watch run.time_left()"
    if not case.is_small or status == "unsupported":
        return
    optimum = _optimum(case.problem)
    if fault := _contradiction(case, judge):
        yield fault
    elif exact and status != (expected := "optimal" if optimum else "infeasible"):
        yield f"the status is {status}, not {expected}"
    elif exact and optimum and first_difference(case.problem.levels, findings["score"], optimum.score):
        yield f"it found {findings['score']}, but the optimum is {optimum.score}"


def _wrong_claims(case: _Case, judge: Judge, findings: Findings) -> Iterator[str]:
    if findings["status"] == "invalid":
        yield f"invalid: {findings['message']}"
    elif fault := _contradiction(case, judge):
        yield fault


def _contradiction(case: _Case, judge: Judge) -> str | None:
    optimum = _optimum(case.problem)
    if optimum is None:
        return None
    return judge.contradiction(("the optimum by brute force", optimum.score))


def _differences(first: Findings, second: Findings) -> Iterator[str]:
    def steps(findings: Findings) -> list[object]:
        trace = [{**step, "seconds": 0} for step in findings.get("trace", ()) if step["kind"] == "solution"]
        return [findings["status"], findings.get("routes"), findings.get("bounds"), trace]

    if first.get("reached_time_limit"):
        yield "it searches until the time limit, so no seed can fix its result; set its `iterations`"
    elif steps(first) != steps(second):
        yield "two runs with the same seed differ; draw all randomness from run.seed"
