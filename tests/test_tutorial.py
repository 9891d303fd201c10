"""The tutorial's commands are taken from its page and run in order."""

import re
import shlex
import shutil
import subprocess

import pytest

from tests.helpers import ROOT, flat, skip_without

PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")


def blocks(language):
    return [text for kind, text in re.findall(r"```(\w*)\n(.*?)```", PAGE, re.DOTALL) if kind == language]


def test_the_tutorial_leads_from_a_new_plugin_to_a_table(cli):
    skip_without("pyvrp")
    shutil.copytree(ROOT / "examples/other_runs", cli.folder / "examples/other_runs")
    lines = "".join(blocks("")).replace("\\\n", " ").splitlines()
    new_plugin, install, describe, debug, *rest = [
        shlex.split(line.removeprefix("python -m bench_core")) for line in lines
    ]

    assert cli(*new_plugin).returncode == 0
    assert install == ["pip", "install", "-e", "./mine"]
    cli.install_folder(cli.folder / "mine")
    assert "algorithm.some_setting=2 among how many" in flat(cli(*describe).stdout)

    source = cli.read("site/mine/__init__.py")
    (mistake,) = blocks("python")
    cli.write("site/mine/__init__.py", source.replace("run.solution(routes)", mistake.strip()))
    printed, traceback = cli.start(*debug).communicate(timeout=240)
    assert mistake.strip() in traceback

    verdict = cli(*shlex.split(re.search(r"python -m bench_core (check .*)", printed)[1]))
    assert verdict.returncode == 1
    assert "Route" in verdict.stdout
    cli.write("site/mine/__init__.py", source)

    for command in rest:
        result = cli(*command)
        assert result.returncode == 0, result.stdout + result.stderr

    debugged = cli(*debug[:-1], "hydra.run.dir=outputs/paper").stdout
    assert "mine (debug)" in debugged
    assert "pyvrp" not in debugged

    rows = [row for row in cli.rows("outputs/paper") if "debug" not in row["method"]]
    methods = [row["method"] for row in rows]
    assert {name: methods.count(name) for name in methods} == {"mine": 3, "greedy": 3, "pyvrp": 3, "theirs": 6}
    assert {row["time_limit"] for row in rows} == {"1.25", ""}
    assert "pyvrp leads on 3 instances" in cli.read("report.html")

    table = cli.read("table.tex")
    assert all(f"{{{method}}}" in table for method in methods)
    assert "R101 & 617.1 &" in table
    assert "ran under protocol quick" in table

    if not shutil.which("pdflatex"):
        pytest.skip("all passed but the last step, since pdflatex is not installed")
    cli.write("paper.tex", *blocks("latex"))
    result = subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=cli.folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
