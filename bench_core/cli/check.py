"""`check INSTANCE SOLUTION`: hold a solution file to the rules, or verify a certificate."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bench_core.catalog.benchmarks import benchmark_named, published_distances, with_published_trip_limit
from bench_core.catalog.files import Reading
from bench_core.catalog.selection import Filter, Selection
from bench_core.certificates.claim import Rejected, Undecided
from bench_core.certificates.file import CertificateFile, is_certificate
from bench_core.certificates.kinds import verify
from bench_core.cli.progress import TerminalProgress
from bench_core.cli.words import split_words
from bench_core.errors import UsageError
from bench_core.formats.decoding import read_text
from bench_core.formats.solutions import parse_solution
from bench_core.model.checker import check
from bench_core.model.instance import Instance
from bench_core.model.problem import Problem, Rules
from bench_core.plugin import settings
from bench_core.plugin.hooks import Entry
from bench_core.report.rules import rules_in_words
from bench_core.report.text import count_of, make_console, say
from bench_core.report.verdict import print_verdict
from bench_core.runner.job import make_rules

_SETTINGS = [
    "problem",
    *(f"problem.{name}" for name in settings.defaults(Rules)),
    *(f"dataset.{name}" for name in ("customers", *settings.defaults(Reading))),
]


def main(arguments: Sequence[str]) -> int:
    paths, given = split_words(arguments, _SETTINGS)
    if len(paths) != 2:
        raise UsageError(
            f"name two files, not {len(paths)}: an instance, and a solution or a certificate, "
            "as in `check C101.txt C101.sol problem=distance`"
        )
    dataset = _group(given, "dataset.")
    chosen = settings.configure(Filter, {"customers": dataset.pop("customers", None)}, "dataset.")
    reading, rules = settings.configure(Reading, dataset, "dataset."), _group(given, "problem.")
    instance = _load(paths[0], chosen.customers, reading)
    if is_certificate(text := read_text(Path(paths[1]))):
        file = CertificateFile.parse(text, Path(paths[1]))
        return _verify(_problem(instance, given.get("problem", "fleet"), file.rules | rules), file)
    name = given.get("problem") or _usual_problem(instance, rules)
    solution = parse_solution(text, _problem(instance, name, rules), paths[1])
    if "problem" not in given and solution.unserved:
        name, used = "limited_fleet", sum(bool(route.visits) for route in solution.routes)
        rules = {"vehicles": max(used, 1)} | rules
    problem = _problem(instance, name, rules)
    verdict = check(problem, solution.routes)
    print_verdict(make_console(), problem, solution, verdict)
    return 0 if verdict.feasible else 1


def _verify(problem: Problem, file: CertificateFile) -> int:
    console, count = make_console(), len(problem.customers)
    say(console, rules_in_words([problem.rules], [None]))
    if problem.is_euclidean and file.customers < count:  # further customers are no short cut, so the bound holds
        say(console, f"The certificate speaks of the first {file.customers} of the {count} customers.")
        problem = Problem(problem.instance.first_customers(file.customers), problem.rules)
    try:
        if (problem.instance.fingerprint, len(problem.customers)) != (file.fingerprint, file.customers):
            raise Rejected(
                f"it was made for {file.instance} with {count_of(file.customers, 'customer')}, whose numbers differ "
                "from these. Give the same `dataset.` settings as in the run, such as dataset.customers"
            )
        argument = verify(problem, file.vehicles, file.certificate)
    except Rejected as fault:
        say(console, f"Rejected, as a proof of {count_of(file.vehicles, 'vehicle')}: {fault}.", "bold red")
        return 1
    except Undecided as obstacle:
        raise UsageError(str(obstacle)) from None
    say(console, f"Verified: it takes at least {count_of(file.vehicles, 'vehicle')}, since {argument}.", "bold green")
    return 0


def _group(given: dict[str, Any], prefix: str) -> dict[str, Any]:
    return {key.removeprefix(prefix): value for key, value in given.items() if key.startswith(prefix)}


def _load(name: str, customers: int | None, reading: Reading) -> Instance:
    """Read a file, or else the benchmark instance of that name, with what its benchmark prescribes."""
    path = Path(name)
    entry = (None if path.exists() else benchmark_named(name)) or Entry(path.stem, path, reading=reading.keywords())
    selection = Selection([entry])
    selection.fetch(TerminalProgress())
    instance = selection.load(entry)
    instance = replace(instance, distances=published_distances(instance) or instance.distances)
    return instance if customers is None else instance.first_customers(customers)


def _problem(instance: Instance, name: str, rules: dict[str, Any]) -> Problem:
    return Problem(instance, with_published_trip_limit(make_rules(name, rules), instance))


def _usual_problem(instance: Instance, rules: dict[str, Any]) -> str:
    if "max_trip_duration" in rules or "loading" in rules:
        return "multi_trip"
    return "limited_fleet" if rules.get("allow_late") else "fleet" if instance.has_time_windows else "distance"
