import pytest

from bench_core.report.papers import mark
from tests.helpers import flat


@pytest.mark.parametrize(
    ("ours", "printed", "better", "verdict"),
    [
        (1.125, "1.13", 1, "equal"),
        (1.25, "1.13", 1, "better"),
        (1.25, "1.13", -1, "worse"),
        (4.5, "4", 0, "worse"),
        (None, "4", 1, "worse"),
    ],
)
def test_marks(ours, printed, better, verdict):
    assert mark(ours, printed, better) == verdict


def test_a_value_that_the_paper_cuts_short_is_equal():
    assert (mark(3.91666, "3.9166", may_be_cut=True), mark(3.91666, "3.9166")) == ("equal", "worse")


def test_reproduce_prints_the_paper_beside_ours_and_resumes(cli):
    command = ("reproduce", "afifi2014", "--quick", "algorithm=capacity", "dataset=solomon25")
    result = cli(*command)
    assert (result.returncode, "RC2-25 capacity 1 1.00 equal" in flat(result.stdout), "6 equal." in result.stdout) == (
        0,
        True,
        True,
    )
    written = {path: path.stat().st_mtime_ns for path in cli.folder.glob("outputs/afifi2014-quick/records/*")}
    assert cli(*command).stdout == result.stdout
    assert (len(written), written) == (56, {path: path.stat().st_mtime_ns for path in written})
    assert "Did you mean lau2003?" in cli("reproduce", "lau").stderr + cli("reproduce", "lau2030").stderr
