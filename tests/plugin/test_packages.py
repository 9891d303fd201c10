"""Plugins as packages, through the command line."""

import os
import subprocess
import sys

import pytest

from bench_core.cli.main import main
from tests.helpers import ROOT, flat

EXAMPLE = ROOT / "examples" / "savings"
PLUGIN = """
from dataclasses import dataclass
from bench_core import hookimpl

{}

@hookimpl
def bench_algorithms():
    return [Mine]
"""
SOUND = "class Mine:\n    name = '{}'\n    problems = ('fleet',)\n    def solve(self, problem, run): pass\n"
BROKEN = {
    "no_import": ("import not_there", "failed with ModuleNotFoundError: No module named 'not_there'"),
    "bad_syntax": ("def", "failed with SyntaxError"),
    "quits": ("raise SystemExit(3)", "failed with SystemExit"),
    "no_hook": ("x = 1", "no function marked with @hookimpl"),
    "misspelt_hook": (PLUGIN.format("").replace("bench_algorithms", "bench_algoritms"), "bench_algoritms"),
    "nameless": (PLUGIN.format("class Mine: pass"), "it needs a `name`"),
    "no_solve": (PLUGIN.format("class Mine: name = 'a'"), "no method solve()"),
    "wrong_solve": (PLUGIN.format(SOUND.format("b").replace(", run", "")), "solve(self, problem, run)"),
    "no_tuple": (PLUGIN.format(SOUND.format("c").replace(",)", ")")), "it needs `problems`"),
    "no_dataclass": (PLUGIN.format(SOUND.format("d") + "    depth: int = 1"), "it needs @dataclass"),
    "thief": (PLUGIN.format(SOUND.format("capacity")), "the name capacity is taken by the package vrptw-bench"),
    "preset_thief": (PLUGIN.format(SOUND.format("lau2003")), "the name lau2003 is taken by a preset"),
}


def run_its_tests(cli, folder):
    environment = {**os.environ, "PYTHONPATH": str(cli.folder / "site")}
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", str(folder / "tests")]
    result = subprocess.run(command, cwd=cli.folder, env=environment, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout


def test_a_broken_plugin_is_reported_by_package_and_reason_and_the_rest_works(cli):
    for package, (source, _) in BROKEN.items():
        cli.install(package, source)
    result = cli("algorithm=insertion", "dataset=solomon25", "dataset.only=C101", "hydra.run.dir=out")
    assert (result.returncode, cli.rows()[0]["status"]) == (0, "feasible")
    warnings = dict(part.split(":", 1) for part in flat(result.stderr).split("Warning: package ")[1:])
    assert set(warnings) == set(BROKEN)
    for package, (_, reason) in BROKEN.items():
        assert reason in warnings[package]


def test_a_new_plugin_runs_and_passes_its_own_test(cli):
    assert "pip install -e './my-way[test]'" in cli("new-plugin", "my-way").stdout
    cli.install_folder(cli.folder / "my-way")
    result = cli(
        "algorithm=my-way", "algorithm.some_setting=3", "dataset=solomon25", "dataset.only=C101", "hydra.run.dir=out"
    )
    assert (result.returncode, cli.rows()[0]["status"]) == (0, "feasible")
    run_its_tests(cli, cli.folder / "my-way")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("9lives", "start with a letter"),
        ("er", "already an algorithm er"),
        ("random", "taken in Python"),
        ("numpy", "taken in Python"),
        ("class", "taken in Python"),
        ("work", "work already exists"),
    ],
)
def test_new_plugin_refuses_a_bad_name_and_overwrites_nothing(name, message, cli, monkeypatch, capsys):
    monkeypatch.chdir(cli.folder)
    cli.write("work/README.md", "mine")
    assert main(["new-plugin", name]) == 2
    assert message in capsys.readouterr().err
    assert [path.read_text() for path in cli.folder.rglob("*") if path.is_file()] == ["mine"]


def test_the_example_adds_an_algorithm_a_dataset_and_a_format(cli):
    cli.install_folder(EXAMPLE)
    cli("algorithm=savings", "algorithm.shape=1", "dataset=rings", "dataset.count=2", "hydra.run.dir=out")
    assert [(row["instance"], row["served"]) for row in cli.rows()] == [("ring8", "8"), ("ring12", "12")]
    cli("algorithm=fleet_mip", "dataset=files", f"dataset.path={EXAMPLE / 'town.json'}", "hydra.run.dir=town")
    assert [(row["status"], row["distance"]) for row in cli.rows("town")] == [("optimal", "18")]
    run_its_tests(cli, EXAMPLE)
