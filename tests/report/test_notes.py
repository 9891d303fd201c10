"""The notes below a run's table."""

import shlex

import pytest

from tests.helpers import SOLOMON, flat

STOPS = "name,x,y,demand\nYard,0,0,0\nBakery,3,0,6\nDairy,3,4,6\nMill,0,4,6\n"
COMMAND = "python -m bench_core "


@pytest.mark.parametrize(
    ("settings", "instance"),
    [
        (["dataset=solomon25", "dataset.only=C101"], "C101"),
        (["dataset=files", "dataset.path=in", "dataset.capacity=10"], "in/my day.csv"),
        (["dataset=files", "dataset.path=in", "dataset.capacity=10", "dataset.customers=2"], "in/my day.csv"),
        (["dataset=files", "dataset.path=C101.txt"], "C101.txt"),
    ],
    ids=["a benchmark", "a table", "a part of a table", "a namesake of a benchmark"],
)
def test_the_command_that_a_run_prints_verifies_its_proof(cli, settings, instance):
    cli.write("in/my day.csv", STOPS)
    cli.write("C101.txt", SOLOMON)
    printed = cli("algorithm=capacity", *settings, "hydra.run.dir=out").stdout

    command = printed.partition("To verify this proof, run:")[2].strip().splitlines()[0]
    arguments = shlex.split(command.removeprefix(COMMAND))
    assert arguments[:2] == ["check", instance]

    result = cli(*arguments)
    assert result.returncode == 0
    assert "Verified" in flat(result.stdout)
