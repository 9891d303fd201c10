import pytest

from bench_core.analysis import statistics


def solutions(*steps):
    return [{"kind": "solution", "seconds": seconds, "distance": distance} for seconds, distance in steps]


def test_the_primal_integral():
    assert statistics.primal_integral(solutions((2, 105), (6, 100)), 100, 10) == pytest.approx((2 * 10 + 4 * 5) / 10)
    assert statistics.primal_integral(solutions((1, 300), (10.2, 100)), 100, 10) == pytest.approx(10)
    assert statistics.primal_integral([], 100, 10) == pytest.approx(10)
    assert statistics.primal_integral(solutions((0, 3), (5, 0)), 0, 10) == pytest.approx(5)


def test_gaps_to_a_best_known_of_zero_and_within_its_printed_digits():
    assert [statistics.percent_above(*pair) for pair in ((103, 100), (0, 0), (1, 0))] == [3, 0, 100]
    assert statistics.percent_above(828.9369, 828.94, 0.005) == 0


def test_the_shifted_geometric_mean():
    assert statistics.shifted_geometric_mean([0, 3, 15]) == pytest.approx((1 * 4 * 16) ** (1 / 3) - 1)


def test_wilcoxons_test():
    """Of the 64 ways to sign six ranks, one has none negative, and three have a negative sum of 2 or less."""
    assert statistics.wilcoxon([1, 2, 3, 4, 5, 6, 0]) == pytest.approx(2 / 64)
    assert statistics.wilcoxon([1, -2, 3, 4, 5, 6]) == pytest.approx(6 / 64)
    assert statistics.wilcoxon([0, 0]) == 1
    assert statistics.leans_positive([1, 2, 3, 4, -1000])


def test_holms_correction():
    assert statistics.holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_the_bootstrap_interval():
    """The mean of a hundred fair coins lies within 0.5 plus or minus 1.96 times 0.05."""
    assert statistics.bootstrap_interval([0, 1] * 50) == pytest.approx((0.40, 0.60), abs=0.011)
    assert statistics.bootstrap_interval([2.0]) == (2, 2)
