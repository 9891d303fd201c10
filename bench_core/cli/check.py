"""`check INSTANCE SOLUTION` holds a solution file to the rules, or verifies a certificate."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bench_core.catalog.benchmarks import published_distances
from bench_core.catalog.files import Reading
from bench_core.catalog.posing import instance_named, make_rules, pose, settings_of_problem, usual_rules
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
from bench_core.model.problem import Problem
from bench_core.model.rules import Rules
from bench_core.plugin import settings
from bench_core.plugin.hooks import Entry
from bench_core.plugin.registry import registry
from bench_core.report.rules import rules_in_words
from bench_core.report.text import count_of, make_console, say
from bench_core.report.verdict import print_verdict


def main(arguments: Sequence[str]) -> int:
    """Check the solution or the certificate and print the verdict. Return 0 if it holds, and 1 if it does not.

    Unless a problem is named, a certificate is checked under `fleet`. For a solution, the problem is chosen to fit the
    instance, the settings, and whether the file lists unserved customers.
    """
    paths, given = split_words(arguments, _setting_names())
    if len(paths) != 2:
        raise UsageError(
            f"name two files, not {len(paths)}: an instance, and a solution or a certificate, "
            "as in `check C101.txt C101.sol problem=distance`"
        )
    name = given.get("problem")
    rules = _group(given, "problem.")
    selection = _select(paths[0], given)

    def problem_under(rules: Rules) -> Problem:
        return pose(_load(replace(selection, problem=rules.name)), rules)

    text = read_text(Path(paths[1]))
    if is_certificate(text):
        file = CertificateFile.parse(text, Path(paths[1]))
        return _verify(problem_under(make_rules(name or Rules().name, file.rules | rules)), file)

    candidates = list(registry().problems)
    problem = problem_under(make_rules(name, rules) if name else usual_rules(candidates, rules, selection))
    solution = parse_solution(text, problem, paths[1])
    if not name and solution.unserved and problem.must_serve_all:
        used = sum(bool(route.visits) for route in solution.routes)
        candidates = [other for other, cls in registry().problems.items() if not cls.must_serve_all]
        problem = problem_under(usual_rules(candidates, {"vehicles": max(used, 1)} | rules, selection))

    verdict = check(problem, solution.routes)
    print_verdict(make_console(), problem, solution, verdict)
    return 0 if verdict.feasible else 1


def _setting_names() -> list[str]:
    return [
        "problem",
        *(f"problem.{name}" for name in settings_of_problem(None)),
        *(f"dataset.{name}" for name in ("customers", *settings.defaults(Reading))),
    ]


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


def _select(name: str, given: dict[str, Any]) -> Selection:
    """Return a selection of just this file, or else of the benchmark instance of that name."""
    dataset = _group(given, "dataset.")
    chosen = settings.configure(Filter, {"customers": dataset.pop("customers", None)}, "dataset.")
    reading = settings.configure(Reading, dataset, "dataset.")

    path = Path(name)
    entry = None if path.exists() else instance_named(name, given.get("problem"))
    selection = Selection([entry or Entry(path.stem, path, reading=reading.keywords())], chosen.customers)
    selection.fetch(TerminalProgress())
    return selection


def _load(selection: Selection) -> Instance:
    """Return the instance, with the rounding of the benchmark that has the same content."""
    instance = replace(selection, customers=None).load(selection.entries[0])
    instance = replace(instance, distances=published_distances(instance) or instance.distances)
    return instance if selection.customers is None else instance.first_customers(selection.customers)
