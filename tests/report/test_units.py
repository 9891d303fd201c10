"""No verdict of a report depends on the unit of distance."""

import math

import pytest

from bench_core.analysis.proofs import proves_best_known
from bench_core.runner.record import Bounds
from tests.report.made_up import known, record, rows_by_table, section, summary

COSTS = [0.8273, 827.3, 827.3e8, 827.3e17]


def rounded_up(cost):
    """The same cost, as a sum in another order may give it."""
    return cost + 2 * math.ulp(cost)


@pytest.mark.parametrize("cost", COSTS)
def test_rounding_is_no_gap_no_win_and_no_contradiction(cost):
    records = [record("a", "R101", rounded_up(cost)), record("b", "R101", cost)]
    records.append(record("c", "R101", status="bound", bounds=Bounds(distance=rounded_up(cost))))
    tables = rows_by_table(section(records))
    assert [(method, row["Gap %"]) for method, row in summary(records).items()] == [("a", 0), ("b", 0), ("c", None)]
    assert [(row["Win/tie/loss"], row["Lead"]) for row in tables["Head to head"]] == [("0/1/0", 0)]
    assert tables["Best bound and best solution"][0]["State"] == "closed together"


@pytest.mark.parametrize("cost", COSTS)
def test_a_hundredth_of_a_percent_is_a_difference(cost):
    assert list(summary([record("a", "R101", cost * 1.0001), record("b", "R101", cost)])) == ["b", "a"]


@pytest.mark.parametrize("cost", COSTS)
def test_a_bound_proves_a_best_known_value_but_for_rounding(cost):
    def proves(bound):
        ours = record("a", "R101", status="bound", bounds=Bounds(distance=bound), best_known=known(rounded_up(cost)))
        return proves_best_known(ours)

    assert (proves(cost), proves(cost * 0.9999)) == (True, False)
