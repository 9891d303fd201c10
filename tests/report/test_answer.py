import numpy as np
import pytest

from bench_core import Rules
from bench_core.analysis import curves
from bench_core.analysis.classes import cases_by_size
from bench_core.analysis.study import Case, comparisons
from bench_core.report.figures import figures_of
from tests.report.made_up import known, printed, record, rows_by_table, section


def runs(method, distances, **fields):
    return [
        record(method, f"C10{index}", distance, best_known=known(100), **fields)
        for index, distance in enumerate(distances)
    ]


def test_a_clear_lead_is_called_significant():
    answer = section(runs("a", [101] * 8) + runs("b", [103] * 8)).answer
    assert answer == (
        "a leads on 8 instances, with a mean gap of 1.00%. Next is b, with a mean gap of 3.00%. "
        "The leader wins on 8, ties on 0 and loses on 0. "
        "Its lead of 2.00% in distance (95% interval: 2.00 to 2.00) is significant (p = 0.0078)."
    )


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ([101, 102], [103, 101], "is not significant"),
        ([101, 102], [101, 102], "a and b tie on all of 2 instances"),
        ([400, 400], [100, None], "Next is b, with a solution in 1 of 2 tasks"),
        ([None], [None], "No method has a solution"),
        ([102] * 20 + [100], [101] * 20 + [200], "the test favours b"),
        ([101], [], "Only a gives checked solutions"),
    ],
)
def test_the_answer_claims_no_more_than_the_test(first, second, words):
    assert words in section(runs("a", first) + runs("b", second)).answer


def test_all_that_tie_for_the_lead_are_named():
    answer = section([*runs("a", [101]), *runs("b", [101]), *runs("c", [101]), *runs("d", [102])]).answer
    assert answer.startswith("a, b and c tie")


def test_the_answer_says_if_the_race_was_not_even():
    slow = runs("b", [103, 103])
    assert section(runs("a", [101, 101], settings={"time_limit": 99}) + slow).answer.endswith("time limits or cores.")
    assert section(runs("a", [101, 101], imported_from="runs.zip") + slow).answer.endswith("more time, or less.")


def test_the_table_of_a_sweep_says_if_its_means_are_over_different_instances():
    assert "different instances" in printed(runs("a", [101, 101]) + runs("b", [103]))
    assert "different instances" not in printed(runs("a", [101]) + runs("b", [103]))


def test_under_fleet_the_answer_is_in_vehicles():
    fleet = {"rules": Rules("fleet", "exact")}
    answer = section(runs("a", [200, 200], **fleet) + runs("b", [100, 100], vehicles=4, **fleet)).answer
    assert "a leads on 2 instances, with 6 vehicles and a distance of 400.00 in all. Next is b, with 8" in answer

    answer = section(runs("a", [200, 200], **fleet) + runs("b", [100, 100], **fleet)).answer
    assert "b leads on 2 instances, with 6 vehicles and a distance of 200.00 in all" in answer
    assert "The two tie in vehicles on every instance" in answer


def test_many_sizes_are_put_into_ranges():
    cases = [Case(str(size), size, "", None, None) for size in range(10, 110, 10)]
    groups = cases_by_size(cases)
    assert list(groups) == ["10-20", "30-40", "50-60", "70-80", "90-100"]
    assert [case for members in groups.values() for case in members] == cases


def test_gaps_by_size_spread_and_share_of_the_limit():
    def task(instance, customers, limit, seed, steps):
        trace = [{"kind": "solution", "seconds": seconds, "distance": distance} for seconds, distance in steps]
        fields = {"customers": customers, "best_known": known(100), "trace": trace, "seed": seed}
        settings = {"time_limit": limit, "protocol": "quick"}
        return record("a", instance, steps[-1][1], settings=settings, **fields)

    records = [
        task("C101", 100, 5, 1, [(0.05, 120), (2.5, 102)]),
        task("C101", 100, 5, 2, [(0.05, 120), (2.5, 104)]),
        task("R1_2_1", 200, 10, 1, [(1, 140), (5, 110)]),
        task("R1_2_1", 200, 10, 2, [(1, 140), (5, 120)]),
    ]
    (comparison,) = comparisons(records)

    by_size = rows_by_table(section(records))["By size"]
    assert {row["Customers"]: row["Gap %"] for row in by_size} == {"100": 3, "200": 15}
    assert curves.spreads_over_seeds(comparison, "a") == [1, 5]

    shares, gaps = curves.progress_by_share(comparison, "a")
    assert 10 <= shares[0] < 11
    assert gaps.tolist() == np.where(shares < 50, 30, 9).tolist()
    assert {"share", "size", "class", "seeds"} <= set(figures_of(comparison))
