import pytest

from bench_core.intake.placing import NoPlace, Placer

INSTANCES = ["X-n101-k25", "R101", "RC101", "C101", "C1_2_1", "C1_2_10", "day", "day_2", "3", "a/week", "b/week"]
PLACER = Placer([*INSTANCES, "vrp20_seed1234-7"])


@pytest.mark.parametrize(
    ("path", "instance", "seed", "number"),
    [
        ("X-n101-k25_seed-3.vrp.sol", "X-n101-k25", 3, 3),
        ("runs/X-n101-k25.vrp_seed-0.vrp.sol", "X-n101-k25", 0, 0),
        ("x_n101_k25.s3.txt", "X-n101-k25", 3, None),
        ("seed3/R101.sol", "R101", 3, None),
        ("R101/run_3.sol", "R101", 3, 3),
        ("mine-r101-trial03.sol", "R101", 3, None),
        ("R101seed7.sol", "R101", 7, None),
        ("run1/R101_seed=5.sol", "R101", 5, 5),
        ("seed5/R101_run1.sol", "R101", 5, None),
        ("RC101.sol", "RC101", None, None),
        ("C1_2_10.sol", "C1_2_10", None, None),
        ("C1_2_1_10.sol", "C1_2_1", None, 10),
        ("4/R101.sol", "R101", None, 4),
        ("results 2024/R101.sol", "R101", None, None),
        ("R101.19_1650.80.txt", "R101", None, None),
        ("C101/R101.sol", "R101", None, None),
        ("day_2.sol", "day_2", None, None),
        ("day_seed_2.sol", "day", 2, 2),
        ("a/week.sol", "a/week", None, None),
        ("vrp20_seed1234-7.sol", "vrp20_seed1234-7", None, None),
    ],
)
def test_a_name_gives_the_instance_and_the_seed(path, instance, seed, number):
    assert PLACER.place(path) == (instance, seed, number)


@pytest.mark.parametrize(
    ("path", "reason"),
    [
        ("R1011.sol", "names no instance"),
        ("X-n101-k26.sol", "names no instance"),
        ("seed-3.sol", "names no instance"),
        ("R101_vs_C101.sol", "could mean C101 or R101"),
        ("week.sol", "could mean a/week or b/week"),
    ],
)
def test_a_name_that_is_unclear_has_no_place(path, reason):
    with pytest.raises(NoPlace, match=reason):
        PLACER.place(path)
