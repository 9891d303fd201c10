import pytest

from bench_core.cli.main import main
from tests.helpers import SOLOMON, flat

# Solutions of `SOLOMON`: the best one, a longer one, and one that overloads its vehicle.
BEST = "Route #1: 1\nRoute #2: 2 3\nCost 18\n"
BEST_COST = 18
LONGER = "Route #1: 1 2\nRoute #2: 3\nCost 20\n"
OVERLOADED = "Route #1: 1 2 3\n"


class Bench:
    """The command line in this process, in a folder with the instances `north` and `south`."""

    def __init__(self, folder, capsys):
        self.folder = folder
        self._capsys = capsys
        self.write("instances/north.txt", SOLOMON)
        self.write("instances/south.txt", SOLOMON)

    def __call__(self, *arguments):
        status = main(list(arguments))
        printed = self._capsys.readouterr()
        return status, flat(printed.out + printed.err)

    def imports(self, source, *arguments, name="theirs", path="instances"):
        usual = ("--into", "out", "dataset=files", f"dataset.path={path}", "problem=distance")
        return self("import", source, "--name", name, *usual, *arguments)

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")


@pytest.fixture
def bench(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return Bench(tmp_path, capsys)
