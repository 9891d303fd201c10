"""The archive that ships, and the figures in the docs that come from it."""

import csv
import re
import shlex
from collections import Counter, defaultdict
from dataclasses import replace

import pytest

from bench_core import UsageError
from bench_core.analysis.papers import baldacci_solved, lau_served
from bench_core.analysis.proofs import proves_first_level
from bench_core.evidence.archive import Archive
from bench_core.evidence.findings import OTHER_BEST_KNOWN, UNDECIDED_CERTIFICATES, Findings, Trusted
from benchmarks.reference import figures
from benchmarks.reference.__main__ import add, obstacle_to_archiving
from benchmarks.reference.figures.common import records, records_in
from benchmarks.reference.figures.fleets import best_fleet_records, is_proven
from benchmarks.reference.figures.papers import reproductions
from benchmarks.reference.pages import ROOT, pages, with_todays_figures
from benchmarks.reference.parts import FIRST_FLEETS, PARTS, Sweeps

PAGE_OF_PAPER = {
    "afifi2014": "fleet-bounds.md",
    "lau2003": "limited-fleet.md",
    "hernandez2014": "multi-trip.md",
    "baldacci2012": "set-partitioning.md",
    "time_indexed": "time-indexed.md",
}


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


def test_it_has_every_part_of_ours_and_a_calibration():
    ours = [part for part in Archive.open().parts if not part.is_contributed]
    assert {part.name for part in ours} == set(PARTS)
    assert any(part.calibration_seconds for part in ours)


def test_each_part_of_ours_is_what_its_recipe_makes():
    for part in Archive.open().parts:
        if not part.is_contributed and isinstance(recipe := PARTS[part.name], Sweeps):
            stored = sorted(sorted(shlex.split(command)[3:]) for command in part.commands)
            assert stored == sorted(sorted(shlex.split(command)) for command in recipe.commands)


def test_the_docs_count_the_fleets_that_verify_confirms(command):
    status, printed = command("verify", "reference", "--part", "fleets_solomon", "dataset=solomon25")
    proven = sum(is_proven(record) for record in best_fleet_records() if record.customers == 25)
    assert (status, f"Confirmed by certificate: {proven} fleets." in printed) == (0, True)


def has_a_reason(paper, table, row):
    """Whether a first cell of the page's table of reasons names the paper's table, and each cell that tells the row."""
    page = (ROOT / "docs" / PAGE_OF_PAPER[paper]).read_text(encoding="utf-8")
    _, _, reasons = page.partition("## Rows that are worse than the paper's")
    title = table.title.partition(":")[0]
    first_cells = re.findall(r"^\| ([^|]*)\| \S[^|]+\|", reasons, re.MULTILINE)
    return any(
        title in cell and set(row[:-3]) <= set(re.findall(r"[\w-]+", cell.replace(title, ""))) for cell in first_cells
    )


def test_just_the_worse_rows_of_the_reproductions_have_a_reason_on_their_methods_pages():
    rows = [(paper, table, row) for paper, table in reproductions() for row in table.rows]
    assert {paper for paper, _, _ in rows} == set(PAGE_OF_PAPER)
    explained = [(paper, row) for paper, table, row in rows if has_a_reason(paper, table, row)]
    assert explained == [(paper, row) for paper, _, row in rows if row[-1] == "worse"]


def test_each_class_of_the_survey_is_compared_on_as_many_instances_as_it_has():
    matches = list(baldacci_solved(records_in("baldacci2012")))
    assert len(matches) == 14
    assert [match.tasks for match in matches] == [int(match.row["instances"]) for match in matches]


def test_every_distance_that_an_exact_method_proves_is_the_published_one():
    parts = ["baldacci2012", *(part for part in PARTS if part.startswith("exact_") and part != "exact_limited_fleet")]
    proofs = [record for part in parts for record in records_in(part) if record.status == "optimal"]
    unlike = {record.instance for record in proofs if record.gap_percent != 0}
    assert unlike == {"P-n55-k8"}  # it has no published value for at most 8 routes


def test_the_longer_limit_goes_to_just_the_fleets_that_the_first_leaves_open():
    first = [record for part in FIRST_FLEETS for record in records_in(part)]
    assert len({record.fingerprint for record in first}) == 468
    left_open = {record.fingerprint for record in first if not is_proven(record)}
    assert {record.fingerprint for record in records_in("fleets_longer")} == left_open


def test_each_bound_in_the_best_known_table_is_that_of_the_archives_best_certificate():
    with (ROOT / "bench_core/catalog/best_known.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["vehicles_bound"]]
    certified = {record.fingerprint: record.bounds.vehicles for record in best_fleet_records()}
    assert {row["fingerprint"]: int(row["vehicles_bound"]) for row in rows} == certified


def test_each_limited_fleet_in_the_best_known_table_is_what_the_archive_serves_and_proves():
    with (ROOT / "bench_core/catalog/best_known.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["problem"] == "limited_fleet"]
    listed = {(row["instance"], int(row["most_fleet"])): (int(row["served"]), row["optimal"] == "yes") for row in rows}
    assert listed == {
        (record.instance, record.fleet_limit): (record.score.served, proves_first_level(record))
        for record in records_in("exact_limited_fleet")
    }


def test_a_longer_limit_goes_to_just_the_instances_that_the_survey_s_study_leaves_open():
    of_solomon = [record for record in records_in("baldacci2012") if record.settings["dataset"] == "solomon100"]
    left_open = {record.instance for record in of_solomon if record.status != "optimal"}
    assert {record.instance for record in records_in("exact_solomon_longer")} == left_open


def test_customers_per_vehicle_never_fall_as_laus_fleets_shrink():
    densities = defaultdict(dict)
    for match in lau_served(records_in("lau2003")):
        vehicles = int(match.row["vehicles"])
        densities[match.row["instance"]][vehicles] = match.ours / vehicles

    assert len(densities) == 9
    for by_fleet in densities.values():
        assert all(by_fleet[vehicles] >= by_fleet[vehicles + 1] for vehicles in range(4, 10))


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


def test_a_contributed_part_is_replaced_only_on_demand(out, monkeypatch):
    folder = out.parent / "archive"
    folder.mkdir()
    Archive(folder, []).save_index()
    monkeypatch.setattr("bench_core.evidence.archive.reference_folder", lambda: folder)
    monkeypatch.setattr("benchmarks.reference.__main__.reference_folder", lambda: folder)
    monkeypatch.setattr("benchmarks.reference.__main__.calibration_seconds", iter([0.5, 0.7]).__next__)

    def parts():
        return [(part.name, part.description, part.calibration_seconds) for part in Archive.open(folder).parts]

    add("mine", "first", out, may_replace=False)
    with pytest.raises(UsageError, match="has a part by-mine"):
        add("mine", "second", out, may_replace=False)
    with pytest.raises(UsageError, match="not the folder of a run"):
        add("mine", "second", out / "nowhere", may_replace=True)
    assert parts() == [("by-mine", "first", 0.5)]

    add("mine", "second", out, may_replace=True)
    assert parts() == [("by-mine", "second", 0.7)]
