"""Which edits make an algorithm another method."""

import importlib
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from types import ModuleType

import pytest

from bench_core.plugin.registry import registry
from bench_core.runner.source import source_of

METHOD = """
import json, numpy, bench_core

class Method:
    def solve(self, problem, run):
        {statement}
"""
COMPILED = f"mine/shared/fast{EXTENSION_SUFFIXES[0]}"
FILES = {
    "mine/__init__.py": "",
    "mine/family/moves.py": "def move():\n    from ..shared import deep",
    "mine/family/unused.py": "",
    "mine/family/broken.py": "def (",
    "mine/family/script.py": "",
    "mine/family/lib/native.so": "",
    "mine/shared/__init__.py": "",
    "mine/shared/deep.py": "import mine.family.moves",
    COMPILED: "",
    "mine/loose/part.py": "",
    "mine/other/__init__.py": "",
    "mine/other/native.so": "",
    "local_helper.py": "import second_helper",
    "second_helper.py": "",
    "colorsys.py": "",
    "library/__init__.py": "",
    "library-1.dist-info/RECORD": "library/__init__.py,,",
}
ALWAYS = {"mine/__init__.py", "mine/family/__init__.py", "mine/family/lib/native.so"}
MOVES = {"mine/family/moves.py", "mine/shared/__init__.py", "mine/shared/deep.py"}
FAMILY = MOVES | {name for name in FILES if name.startswith("mine/family/")}
EVERYTHING = {name for name in FILES if name.startswith("mine/")}


@pytest.fixture
def make(tmp_path, monkeypatch):
    """Write the files with a method that runs the statement, and return its class."""

    def forget():
        for name in [
            name for name in sys.modules if name.partition(".")[0] in ("mine", "local_helper", "second_helper")
        ]:
            del sys.modules[name]

    def make(statement, root=tmp_path, **more):
        for name, text in (FILES | {"mine/family/__init__.py": METHOD.format(statement=statement)} | more).items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(text)
        forget()
        monkeypatch.syspath_prepend(root)
        return importlib.import_module("mine.family").Method

    monkeypatch.delitem(sys.modules, "colorsys", raising=False)
    yield make
    forget()


def edits_that_count(cls, root):
    counted = set()
    for name in {*FILES, *ALWAYS}:
        before = source_of(cls).hash
        with (root / name).open("a") as file:
            file.write("\n# edited\n")
        if source_of(cls).hash != before:
            counted.add(name)
    return counted


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("pass", set()),
        ("from . import moves", MOVES),
        ("from .moves import move", MOVES),
        ("import mine.shared.deep as deep", MOVES),
        ("from . import broken", {"mine/family/broken.py"}),
        ("from mine.loose import part", {"mine/loose/part.py"}),
        ("from ..shared import fast", MOVES | {COMPILED}),
        ("import local_helper", {"local_helper.py", "second_helper.py"}),
        ("import colorsys", {"colorsys.py"}),
        ("import library, absent.module", set()),
        ("importlib.import_module('.moves', __package__)", MOVES),
        ("from importlib import import_module as load; load('second_helper')", {"second_helper.py"}),
        ("importlib.import_module(f'{__name__}.{self.part}')", FAMILY),
        ("importlib.import_module('.' + self.part, package=__name__)", FAMILY),
        ("subprocess.run([sys.executable, '-m', 'mine.family.script'])", {"mine/family/script.py"}),
        ("subprocess.run([sys.executable, HERE / 'script.py'])", {"mine/family/script.py"}),
    ],
)
def test_the_source_is_what_the_method_imports(make, tmp_path, statement, expected):
    method = make(statement)
    assert edits_that_count(method, tmp_path) == ALWAYS | expected
    assert source_of(method).blind_spots == ()
    assert "mine.family.moves" not in sys.modules


@pytest.mark.parametrize(
    "statement",
    [
        "importlib.import_module(self.part)",
        "importlib.util.spec_from_file_location('part', self.path)",
        "exec(self.text)",
        "sys.path.append(self.folder); import elsewhere",
    ],
)
def test_code_that_is_not_named_takes_in_the_whole_package_and_is_pointed_out(make, tmp_path, statement):
    method = make(statement)
    assert edits_that_count(method, tmp_path) == ALWAYS | EVERYTHING
    assert source_of(method).blind_spots == (f"{tmp_path}/mine/family/__init__.py, line 6",)


def test_an_installed_plugin_has_the_hash_of_its_checkout(make, tmp_path):
    statement = "from . import moves; import second_helper"
    checkout = source_of(make(statement, tmp_path / "checkout"))
    record = {"mine-1.dist-info/RECORD": "mine/__init__.py,,\nsecond_helper.py,,"}
    installed = source_of(make(statement, tmp_path / "site-packages", **record))
    assert installed.files != checkout.files
    assert installed.hash == checkout.hash


def test_a_class_in_a_notebook_is_known_by_the_functions_and_modules_that_it_names(make, tmp_path, monkeypatch):
    make("pass")
    notebook = ModuleType("notebook")
    monkeypatch.setitem(sys.modules, "notebook", notebook)
    exec(METHOD.format(statement="helper()"), vars(notebook))

    hashes = []
    for cell in ("def helper(): return 1", "def unrelated(): pass", "def helper(): import second_helper"):
        exec(cell, vars(notebook))
        hashes.append(source_of(notebook.Method).hash)
    assert hashes[0] == hashes[1] != hashes[2]
    assert edits_that_count(notebook.Method, tmp_path) == {"second_helper.py"}


def test_the_built_in_families_name_all_that_they_load_and_leave_each_other_out():
    sources = {name: source_of(cls) for name, cls in registry().algorithms.items()}
    assert [spot for source in sources.values() for spot in source.blind_spots] == []
    assert "with_pyvrp.py" in {file.name for file in sources["pyvrp"].files}
    for family, owners in (("lau", {"lau_tabu", "insertion", "lau_upper_bound"}), ("min_fleet", {"min_fleet"})):
        assert {name for name, source in sources.items() if family in {f.parent.name for f in source.files}} == owners
