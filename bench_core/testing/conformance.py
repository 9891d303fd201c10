"""Running an algorithm on the kit's problems, and comparing all that it claims with brute force."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from enum import Enum, auto
from pathlib import Path
from typing import Any, NamedTuple

from bench_core.api import make_algorithm
from bench_core.model.objective import first_difference
from bench_core.model.problem import Problem
from bench_core.model.rules import installed_problems
from bench_core.plugin.hooks import Algorithm
from bench_core.runner.cores import usable_cores
from bench_core.runner.judge import Judge
from bench_core.runner.options import Options
from bench_core.runner.pool import Findings, Pool
from bench_core.runner.shortcuts import without_worker
from bench_core.testing.suite import hundred_customers, optimum_of, rescaled_problems, small_problems, ten_customers

_DEFAULT_SECONDS = 0.5  # for a small problem
_AMPLE_SECONDS = 20.0  # for a proof, or for a search to end by itself
_RESCALED_SECONDS = 2.0  # the most for a rescaled problem, on which no proof is demanded
_HURRIED_SECONDS = 0.2  # too few for 100 customers, so that the algorithm has to watch the clock
_OVERRUN_SECONDS = 5.0  # allowed past the time limit; so many that a busy machine fails no test

_ANSWERS = ("optimal", "feasible", "bound", "measured")
_FAILURES = ("invalid", "error", "out_of_memory")
_MOST_LISTED_FAULTS = 12


class _Demand(Enum):
    """What a case demands of the algorithm."""

    NO_WRONG_CLAIM = auto()  # it may fail, or overrun its time
    CLEAN_RUN = auto()  # it ends in time and without a failure; the problem is too large for brute force
    AGREEMENT = auto()  # a clean run, whose claims agree with brute force
    PROOF = auto()  # all of that, and it proves the optimum or that there is none


class _Case(NamedTuple):
    label: str
    problem: Problem
    time_limit: float
    demand: _Demand


class _Outcome(NamedTuple):
    case: _Case
    judge: Judge
    findings: Findings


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
    time_limit = time_limit or (_AMPLE_SECONDS if exact else _DEFAULT_SECONDS)
    names = [name for name in algorithm.problems if name in installed_problems()]
    faults = [f"there is no problem '{name}'" for name in algorithm.problems if name not in names]

    with closing(Pool(algorithm)) as pool, tempfile.TemporaryDirectory() as folder:
        for name in names:
            cases = _cases(name, random_problems, time_limit, exact)
            if repeatable:
                repeated = _Case("ten customers", ten_customers(name), _AMPLE_SECONDS, _Demand.CLEAN_RUN)
                cases += [repeated, repeated]
            outcomes = _run(algorithm, pool, cases, Path(folder))
            faults += _faults_of_suite(name, outcomes, repeatable)

    if faults:
        raise AssertionError(_message(algorithm.name, faults))


def _cases(name: str, random_problems: int, time_limit: float, exact: bool) -> list[_Case]:
    """Return the cases for one kind of problem: the small ones, the rescaled ones, and a large one in a hurry."""
    demand = _Demand.PROOF if exact else _Demand.AGREEMENT
    cases = [_Case(label, problem, time_limit, demand) for label, problem in small_problems(name, random_problems)]

    for label, problem in rescaled_problems(name, random_problems):
        cases.append(_Case(label, problem, min(time_limit, _RESCALED_SECONDS), _Demand.NO_WRONG_CLAIM))

    label = f"R101 in {_HURRIED_SECONDS:g} s"
    cases.append(_Case(label, hundred_customers(name), _HURRIED_SECONDS, _Demand.CLEAN_RUN))
    return cases


def _run(algorithm: Algorithm, pool: Pool, cases: Sequence[_Case], folder: Path) -> list[_Outcome]:
    """Run the cases, one on each core, and return their outcomes in the same order. Logs go to the folder."""
    judges = [Judge(case.problem) for case in cases]
    findings: dict[int, Findings] = {}  # by the index of the case
    running: dict[int, int] = {}  # the index of the case, by the pool's ticket

    def wait_until_running(most: int) -> None:
        while len(running) > most:
            for ticket, task_findings in pool.wait(timeout=1):
                findings[running.pop(ticket)] = task_findings

    for index, case in enumerate(cases):
        clear_findings = without_worker(algorithm, judges[index])
        if clear_findings is not None:
            findings[index] = clear_findings
            continue

        wait_until_running(usable_cores() - 1)
        options = Options(time_limit=case.time_limit)
        ticket = pool.submit(judges[index], options, folder / f"{index}.log", grace=_OVERRUN_SECONDS)
        running[ticket] = index

    wait_until_running(0)
    return [_Outcome(case, judges[index], findings[index]) for index, case in enumerate(cases)]


def _faults_of_suite(name: str, outcomes: Sequence[_Outcome], repeatable: bool) -> Iterator[str]:
    """Yield what went wrong on one kind of problem. If `repeatable`, the last two outcomes are of the same case."""
    for outcome in outcomes:
        for fault in _faults_of_case(outcome):
            yield f"{name}, {outcome.case.label}: {fault}"

    if not any(_is_answer(outcome.findings) for outcome in outcomes):
        yield f"{name}: it gave no answer on any problem"

    if repeatable:
        first, second = outcomes[-2:]
        if first.findings.get("reached_time_limit"):
            yield f"{name}: it searches until the time limit, so no seed can fix its result; set its `iterations`"
        elif _repeatable_part(first.findings) != _repeatable_part(second.findings):
            yield f"{name}: two runs with the same seed differ; draw all randomness from run.seed"


def _faults_of_case(outcome: _Outcome) -> Iterator[str]:
    """Yield each way in which the algorithm fell short of what the case demands."""
    case, _, findings = outcome
    status = findings["status"]

    if case.demand is _Demand.NO_WRONG_CLAIM:
        if status == "invalid":
            yield f"invalid: {findings['message']}"
        elif contradiction := _contradiction(outcome):
            yield contradiction
        return

    if status in _FAILURES:
        yield f"{status}: {findings['message']}"
        return
    if findings.get("seconds", 0) >= case.time_limit + _OVERRUN_SECONDS:
        yield f"it was still running {_OVERRUN_SECONDS:g} s after its time limit; watch run.time_left()"
    if case.demand is _Demand.CLEAN_RUN or status == "unsupported":
        return

    if contradiction := _contradiction(outcome):
        yield contradiction
    elif case.demand is _Demand.PROOF:
        yield from _faults_of_proof(case.problem, findings)


def _contradiction(outcome: _Outcome) -> str | None:
    """Return a sentence on a claim that the optimum refutes, or None if there is no such claim."""
    optimum = optimum_of(outcome.case.problem)
    if optimum is None:
        return None
    return outcome.judge.contradiction(("the optimum by brute force", optimum.score))


def _faults_of_proof(problem: Problem, findings: Findings) -> Iterator[str]:
    optimum = optimum_of(problem)
    expected = "infeasible" if optimum is None else "optimal"
    if findings["status"] != expected:
        yield f"the status is {findings['status']}, not {expected}"
    elif optimum is not None and first_difference(problem.levels, findings["score"], optimum.score):
        yield f"it found {findings['score']}, but the optimum is {optimum.score}"


def _is_answer(findings: Findings) -> bool:
    """Return whether the algorithm itself gave an answer. A task that needed no worker has no `seconds`."""
    return "seconds" in findings and findings["status"] in _ANSWERS


def _repeatable_part(findings: Findings) -> list[object]:
    """Return what a seed must fix: the status, the routes, the bounds, and each improvement but for its time."""
    improvements = [step for step in findings.get("trace", ()) if step["kind"] == "solution"]
    untimed = [{**step, "seconds": 0} for step in improvements]
    return [findings["status"], findings.get("routes"), findings.get("bounds"), untimed]


def _message(algorithm_name: str, faults: list[str]) -> str:
    lines = [f"{algorithm_name} does not conform:", *faults[:_MOST_LISTED_FAULTS]]
    if len(faults) > _MOST_LISTED_FAULTS:
        lines.append(f"and {len(faults) - _MOST_LISTED_FAULTS} more")
    return "\n  ".join(lines)
