"""The archive that ships, and the figures in the docs that come from it."""

import re
import shlex
from collections import Counter
from dataclasses import replace

import pytest

from bench_core.evidence.archive import Archive
from bench_core.evidence.findings import OTHER_BEST_KNOWN, UNDECIDED_CERTIFICATES, Findings, Trusted
from benchmarks.reference import figures
from benchmarks.reference.__main__ import obstacle_to_archiving
from benchmarks.reference.figures.common import records
from benchmarks.reference.figures.fleets import best_fleet_records, is_proven
from benchmarks.reference.pages import pages, with_todays_figures
from benchmarks.reference.parts import CONTRIBUTED, PARTS, Sweeps


@pytest.mark.parametrize("page", pages(), ids=lambda page: page.name)
def test_the_docs_agree_with_the_archive(page):
    text = page.read_text(encoding="utf-8")
    assert with_todays_figures(text) == text, "run: python -m benchmarks.reference docs"


def test_a_figure_that_was_edited_does_not_agree():
    text = "It has <!-- archive:certified_fleets -->9999<!-- end --> proofs."
    assert with_todays_figures(text) == text.replace("9999", figures.certified_fleets())


def test_it_is_small_intact_and_names_no_path_or_host():
    archive = Archive.open()
    assert sum(path.stat().st_size for path in archive.folder.iterdir()) <= 20_000_000
    assert not archive.strangers()
    for part in archive.parts:
        assert archive.is_intact(part)
        for name, content in [*archive.files(part), ("the index", repr(part).encode())]:
            assert not re.search(rb"""["' =,]/\w+/|"host\"""", content), name


def test_each_part_of_ours_is_what_its_recipe_makes():
    for part in Archive.open().parts:
        if not part.name.startswith(CONTRIBUTED) and isinstance(recipe := PARTS[part.name], Sweeps):
            stored = sorted(sorted(shlex.split(command)[3:]) for command in part.commands)
            assert stored == sorted(sorted(shlex.split(command)) for command in recipe.commands)


def test_the_docs_count_the_fleets_that_verify_confirms(command):
    status, printed = command("verify", "reference", "--part", "fleets_solomon", "dataset=solomon25")
    proven = sum(is_proven(record) for record in best_fleet_records() if record.customers == 25)
    assert (status, f"Confirmed by certificate: {proven} fleets." in printed) == (0, True)


def test_only_a_sound_run_under_a_name_of_its_own_is_added():
    ours = next(record for record in records() if record.algorithm == "sisr")
    theirs = replace(ours, algorithm="theirs")

    def obstacle(name, record, kind="bounds on distance", **changes):
        return obstacle_to_archiving(name, Findings(records=1, trusted=[Trusted("", kind, "")], **changes), [record])

    assert (
        obstacle("by-them", theirs)
        is obstacle("by-them", theirs, UNDECIDED_CERTIFICATES)
        is obstacle("x", ours)
        is None
    )
    assert "has a method sisr" in obstacle("by-them", ours)
    assert "must be finished" in obstacle("by-them", theirs, unfinished=Counter(out=1))
    assert OTHER_BEST_KNOWN in obstacle("by-them", theirs, OTHER_BEST_KNOWN)
    assert UNDECIDED_CERTIFICATES in obstacle("x", ours, UNDECIDED_CERTIFICATES)
