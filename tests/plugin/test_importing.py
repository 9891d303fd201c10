"""Plugins that use the registry while they are being imported."""

import os
import subprocess
import sys

import pytest

from tests.helpers import SOLOMON, flat

PROBLEM = """
from bench_core import ProblemDefinition

class Errands(ProblemDefinition):
    name = "errands"
"""
ALGORITHM = """
from bench_core import Rules

RULES = Rules({problem!r})

class OneEach:
    name = "one_each"
    problems = (RULES.name,)

    def solve(self, problem, run):
        run.solution([customer] for customer in problem.customers)
"""
HOOK = """
from bench_core import hookimpl

@hookimpl
def bench_{kind}():
    return [{cls}]
"""
PROBLEM_HOOK = HOOK.format(kind="problems", cls="Errands")
ALGORITHM_HOOK = HOOK.format(kind="algorithms", cls="OneEach")
OWN_RULES = ALGORITHM.format(problem="errands")
IMPORTS = "from early.problem import Errands\nfrom early.algorithm import OneEach\n"

# For each layout, the module of its entry point, and its files.
LAYOUTS = {
    "rules before the hooks": ("early", {"__init__": PROBLEM + OWN_RULES + PROBLEM_HOOK + ALGORITHM_HOOK}),
    "rules between the hooks": ("early", {"__init__": PROBLEM + PROBLEM_HOOK + OWN_RULES + ALGORITHM_HOOK}),
    "rules of another plugin": ("early", {"__init__": ALGORITHM.format(problem="prize_collecting") + ALGORITHM_HOOK}),
    "rules in a module below": (
        "early",
        {"__init__": IMPORTS + PROBLEM_HOOK + ALGORITHM_HOOK, "problem": PROBLEM, "algorithm": OWN_RULES},
    ),
    "hooks in a module beside": (
        "early.hooks",
        {"__init__": "", "hooks": IMPORTS + PROBLEM_HOOK + ALGORITHM_HOOK, "problem": PROBLEM, "algorithm": OWN_RULES},
    ),
}


def install(cli, layout):
    """Install the package `early`, and return the name of the module that builds the rules."""
    entry_point, files = LAYOUTS[layout]
    for name, source in files.items():
        cli.write(f"site/early/{name}.py", source)
    cli.write("site/early-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: early\nVersion: 1.0\n")
    cli.write("site/early-1.0.dist-info/entry_points.txt", f"[bench_core]\nearly = {entry_point}\n")
    return "early.algorithm" if "algorithm" in files else "early"


@pytest.mark.parametrize("is_imported_first", [False, True])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_plugin_that_builds_rules_as_it_is_imported_is_found(cli, layout, is_imported_first):
    module = install(cli, layout)
    lines = [
        f"import {module}" if is_imported_first else "",
        "from bench_core.plugin.registry import registry",
        "assert registry().failures == [], registry().failures",
        "(problem,) = registry().algorithm('one_each').problems",
        "assert problem in registry().problems",
        "assert registry() is registry()",
    ]
    environment = {**os.environ, "PYTHONPATH": str(cli.folder / "site")}
    command = [sys.executable, "-c", "\n".join(lines)]
    result = subprocess.run(command, cwd=cli.folder, env=environment, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr


def test_it_runs_in_a_worker_which_imports_it_first(cli):
    install(cli, "rules in a module below")
    cli.write("a.txt", SOLOMON)
    result = cli("algorithm=one_each", "dataset=files", "dataset.path=a.txt", "hydra.run.dir=out")
    assert "Warning" not in result.stderr
    assert [(row["problem"], row["status"]) for row in cli.rows()] == [("errands", "feasible")]


def test_rules_that_come_before_their_class_are_reported(cli):
    cli.install("early", OWN_RULES + PROBLEM + PROBLEM_HOOK)
    result = cli("list")
    assert "early failed with ValueError: there is no problem 'errands'" in flat(result.stdout + result.stderr)
