import pytest

from bench_core.analysis.marks import mark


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
