import copy
import itertools
import json
from collections import Counter

import numpy as np
import pytest

from bench_core import Instance, Problem, Route, Rules, Run, VehicleType
from bench_core.certificates.bins import overfull_bin, overfull_bin_with_conflicts
from bench_core.certificates.claim import Rejected, Undecided
from bench_core.certificates.kinds import verify
from bench_core.certificates.labelling import overfull_route
from bench_core.certificates.network import Limits, Network, SubsetRows, no_subset_rows
from bench_core.certificates.sieve import Sieve
from bench_core.testing import brute_force, random_problem
from bench_plugins.engines.bounds.energetic import Effort, _Trial
from bench_plugins.engines.bounds.network import network_of
from bench_plugins.fleet_bounds import Capacity, Energetic, EnergeticConflicts, EnergeticPacking, TimePacking
from bench_plugins.min_fleet import MinFleet
from tests.helpers import benchmark, busy_problem, flat, odd_ring, solve_here, square

ALGORITHMS = [
    Capacity(),
    TimePacking(),
    Energetic(),
    Energetic("predecessors"),
    EnergeticPacking(),
    EnergeticConflicts(),
]


@pytest.fixture(scope="module")
def proofs():
    """Each problem with its optimum, and a bound with its certificate."""
    mixed = Problem(square(demand=[0, 4, 4, 6], vehicle_types=[VehicleType(4, 3), VehicleType(9, 1)]), Rules())
    problems = [mixed, odd_ring(), *(random_problem("fleet", s, 8) for s in range(100)), *map(busy_problem, range(150))]
    ring = _Trial(network_of(odd_ring()), 2, Effort(()), Run(print, 1, 60))._by_colouring()
    found = {"ring": (odd_ring(), 3, 3, {"kind": "colouring", "shares": ring.certificate["shares"].tolist()})}
    for index, problem in enumerate(problems):
        if (optimum := brute_force(problem)) is not None:
            for bounds in (solve_here(algorithm, problem)["bounds"] for algorithm in ALGORITHMS):
                if bounds.certificate:
                    found[index, repr(bounds)] = problem, optimum.score.vehicles, bounds.vehicles, bounds.certificate
    return list(found.values())


def is_accepted(problem, vehicles, facts):
    try:
        return bool(verify(problem, vehicles, facts))
    except Rejected:
        return False


def inflated(facts, random, too_few):
    """The same facts for a larger fleet, with some of the numbers raised."""
    facts = copy.deepcopy(facts)
    count = len(facts.get("before", ()))
    if count:
        more = too_few - len(facts["departures"])
        for name in ("departures", "arrivals"):
            facts[name] += [facts[name][-1] if facts[name] else 0] * more
        if "shares" in facts:
            facts["shares"] += [0] * (2 * more)
    for name in set(facts) & {"before", "after", "departures", "arrivals", "day", "interval", "shares"}:
        if random.random() < 0.4:
            facts[name] = (facts[name] + random.exponential(random.choice([0.5, 8]), len(facts[name]))).tolist()
    if "shares" in facts and sum(facts["shares"]):
        facts["shares"] = (np.array(facts["shares"]) * (too_few + 0.001) / sum(facts["shares"])).tolist()
    if "customers" in facts:
        facts["customers"] = list(dict.fromkeys([*facts["customers"], *random.permutation(5).tolist()]))
        facts["customers"] = [customer for customer in facts["customers"] if customer]
    return facts


def test_every_certificate_that_we_write_is_accepted(proofs):
    for problem, _, vehicles, facts in proofs:
        verify(problem, vehicles, facts)
    kinds = Counter(facts["kind"] for *_, facts in proofs)
    packings = {"capacity", "mixed_capacity", "duration", "packing", "packing_with_conflicts", "colouring"}
    assert set(kinds) == {"clique", "energy", *packings}


def test_no_forgery_proves_more_than_the_optimum(proofs):
    random = np.random.default_rng(1)
    for problem, optimum, _, facts in proofs:
        assert not is_accepted(problem, optimum + 1, facts)
        for _ in range(8):
            assert not is_accepted(problem, optimum + 1, inflated(facts, random, optimum))


@pytest.mark.parametrize(
    ("name", "change", "fault"),
    [
        ("after", 1, "sooner than its 'after' and 'before' allow"),
        ("before", 1, "sooner than its 'after' and 'before' allow"),
        ("departures", 1, "its 'departures' are too long"),
        ("arrivals", 1, "its 'arrivals' are too long"),
        ("interval", 150, "takes only .*, and a fleet of 8 has time for"),
        ("before", -1, "negative"),
        ("after", float("nan"), "100 finite numbers"),
    ],
)
def test_each_part_of_an_interval_is_checked(name, change, fault):
    facts = solve_here(Energetic(), problem := benchmark("solomon100", "R109"))["bounds"].certificate
    assert "a fleet of 8 has time for only" in verify(problem, 9, facts)
    with pytest.raises(Rejected, match=fault):
        verify(problem, 9, facts | {name: [value + change for value in facts[name]]})


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        (lambda facts: {"prizes": [1.01 * prize for prize in facts["prizes"]]}, "but one collects 1.0"),
        (lambda facts: {"prizes": [0.9 * prize for prize in facts["prizes"]]}, "but must total more than 12"),
        (lambda facts: {"prizes": facts["prizes"][::-1]}, "but one collects"),
        (lambda facts: {"prizes": ["1", *facts["prizes"][1:]]}, "finite numbers"),
        (lambda facts: {"customers": [facts["customers"][1], *facts["customers"][1:]]}, "a customer twice"),
        (lambda facts: {"customers": [0, *facts["customers"][1:]]}, "from 1 to 100"),
        (lambda _: {"remembered": []}, "'remembered' must hold"),
        (lambda _: {"with_capacity": None}, "true or false"),
    ],
)
def test_each_part_of_a_dual_solution_is_checked(changes, fault):
    facts = solve_here(MinFleet(True, 2000), problem := benchmark("solomon100", "RC105"))["bounds"].certificate
    assert "the linear relaxation needs 12." in verify(problem, 13, facts)
    with pytest.raises(Rejected, match=fault):
        verify(problem, 13, facts | changes(facts))


def test_prizes_pass_exactly_if_no_route_collects_more_than_one():
    outcomes = Counter()
    for seed in range(80):
        problem, random = random_problem("fleet", seed, 6), np.random.default_rng(seed)
        if brute_force(problem) is None:
            continue
        customers, prizes = list(problem.customers), random.uniform(0, 1, len(problem.customers))
        orders = [list(order) for size in customers for order in itertools.permutations(customers, size)]
        most = max(
            prizes[np.array(order) - 1].sum()
            for order in orders
            for kind in range(len(problem.vehicle_types))
            if problem.fits(Route(order, kind))
        )
        facts = {"kind": "dual", "customers": customers, "remembered": [customers] * len(customers)}
        passes = [
            is_accepted(problem, 1, facts | {"prizes": (prizes * scale / most).tolist(), "with_capacity": True})
            for scale in (1, 1.0001)
        ]
        is_exact = problem.is_euclidean and all(kind.max_duration == np.inf for kind in problem.vehicle_types)
        assert passes == [passes[0] or is_exact, False], seed
        outcomes[passes[0]] += 1
    assert outcomes[True] > 30


@pytest.mark.parametrize("cuts", [0, 60])
def test_labelling_over_ng_routes_equals_plain_recursion(cuts):
    for seed in range(25):
        random, size = np.random.default_rng(seed), 60  # with the larger neighbourhoods, more than one word of memory
        points, ready = random.uniform(0, 10, (size, 2)), np.append(0, random.uniform(0, 30, size - 1))
        legs = np.hypot(*(points[:, None] - points).T) + 6
        due = np.append(60, np.where(np.arange(1, size) % 5 == 4, ready[1:] + 25, -1))
        demand = np.append(0, random.uniform(0, 1, size - 1))
        gains = np.tile(np.append(0, random.uniform(0, 1, size - 1)), (size, 1))
        way_home = legs[:, 0].copy()
        if cuts:  # as at a leaf of a tree: duals on arcs, forbidden arcs, and a way home that leads past others
            gains = np.where(random.random((size, size)) < 0.1, -np.inf, gains + random.normal(0, 0.2, (size, size)))
            legs[::2, 0] += 15

        subset_rows = SubsetRows(
            random.uniform(0, 0.1, cuts), random.random((size, cuts)) < 0.3, random.random((size, size, cuts)) < 0.8
        )
        limits = Limits(legs, way_home, ready, due, demand, 2.0)
        network = Network(limits, gains, random.random((size, size)) < (0.5, 0.9)[seed % 2], subset_rows)
        most = most_collected(network, 0, 0, 0, set(), np.zeros(cuts, dtype=bool))
        assert (overfull_route(network, most - 1e-9), overfull_route(network, most + 1e-9)) == (
            pytest.approx(most),
            None,
        )


def test_the_sieve_drops_extensions_but_never_the_fullest_route(monkeypatch):
    counts = Counter()
    passing = Sieve.passing

    def counted(sieve, extensions):
        positions = passing(sieve, extensions)
        counts.update(with_sieve=len(positions))
        return positions

    def all_counted(_, extensions):
        counts.update(without=len(extensions.heads))
        return np.arange(len(extensions.heads))

    for seed in range(60):
        random, size = np.random.default_rng(seed), 9
        points = random.integers(0, 10, (size, 2))
        legs = np.abs(points[:, None] - points).sum(axis=2) + 6.0  # whole numbers, so that times tie
        ready = np.append(0.0, random.integers(0, 45, size - 1))
        due = np.append(75.0, ready[1:] + 25)
        gains = np.tile(np.append(0, random.uniform(0, 1, size - 1)), (size, 1))

        limits = Limits(legs, legs[:, 0], ready, due, np.zeros(size), np.inf)
        remembered = random.random((size, size)) < (0.1, 0.25, 0.5)[seed % 3]
        network = Network(limits, gains, remembered, no_subset_rows(size))
        most = most_collected(network, 0, 0, 0, set(), np.zeros(0, dtype=bool))
        for variant in (counted, all_counted):
            monkeypatch.setattr(Sieve, "passing", variant)
            assert overfull_route(network, most - 1e-9) == pytest.approx(most), seed
            assert overfull_route(network, most + 1e-9) is None, seed
    assert counts["with_sieve"] < 0.8 * counts["without"]


@pytest.mark.parametrize(
    ("poorer_leg", "richer_leg", "last_due", "demand", "cuts"),
    [(1.2, 1.6, 3.4, 0, 0), (5, 1, 8, 1, 0), (5, 1, 8, 0, 1)],
    ids=["it is earlier within a bucket", "it is lighter", "it pays no cut"],
)
def test_the_sieve_keeps_a_poorer_extension_that_has_another_lead(poorer_leg, richer_leg, last_due, demand, cuts):
    """Customer 2 has a larger prize than 1, but only the route 1, 3, 4 collects all of the large prize at 4."""
    legs = np.full((5, 5), 100.0)
    legs[0, 1] = legs[0, 2] = legs[3, 4] = 1
    legs[1, 3] = poorer_leg
    legs[2, 3] = richer_leg
    is_2_or_4 = np.isin(range(5), [2, 4])
    due = np.array([500, 1, 1, 400, last_due])
    limits = Limits(legs, legs[:, 0], np.zeros(5), due, demand * is_2_or_4.astype(float), 1.0)

    subset_rows = SubsetRows(np.full(cuts, 0.5), np.tile(is_2_or_4[:, None], cuts), np.ones((5, 5, cuts), dtype=bool))
    remembered = np.zeros((5, 5), dtype=bool)
    remembered[4, 3] = True
    network = Network(limits, np.tile([0, 0.1, 0.2, 0.1, 0.9], (5, 1)), remembered, subset_rows)
    assert (overfull_route(network, 1.05), overfull_route(network, 1.15)) == (pytest.approx(1.1), None)


def most_collected(network, here, time, load, memory, is_odd):
    limits, cuts = network.limits, network.subset_rows
    most = network.gains[here, 0] if here and time + limits.legs[here, 0] <= limits.due[0] else -np.inf
    for there in set(np.flatnonzero(limits.due > 0)) - {0} - memory:
        start, heavier = max(time + limits.legs[here, there], limits.ready[there]), load + limits.demand[there]
        if start <= limits.due[there] and heavier <= limits.capacity:
            kept = {other for other in memory if network.remembered[there, other]} | {there}
            still_odd = is_odd & cuts.is_memory[here, there]
            gain = network.gains[here, there] - cuts.penalties[still_odd & cuts.is_member[there]].sum()
            onward = most_collected(network, there, start, heavier, kept, still_odd ^ cuts.is_member[there])
            most = max(most, gain + onward)
    return most


def test_the_fullest_bin_equals_that_of_all_subsets():
    subsets = np.array(list(itertools.product([0, 1], repeat=10)))
    for seed in range(100):
        random = np.random.default_rng(seed)
        shares, sizes = random.integers(0, 9, (2, 10)) / 8
        conflicts = np.triu(random.random((10, 10)) < 0.3, 1)
        conflicts |= conflicts.T
        fit, apart = subsets @ sizes <= 1.5, ((subsets @ conflicts) * subsets).sum(axis=1) == 0
        searches = [(overfull_bin, fit, ()), (overfull_bin_with_conflicts, fit & apart, (conflicts,))]
        for search, allowed, more in searches:
            most = (subsets[allowed] @ shares).max()
            assert [search(shares, sizes, 1.5, most + step, *more) for step in (-0.01, 0.01)] == [most, None]


def test_a_detour_can_let_two_customers_share_a_route():
    distance = [[0, 1, 1, 1], [1, 0, 1, 50], [1, 1, 0, 1], [1, 50, 1, 0]]
    problem = Problem(Instance(distance=distance, due=[99, 5, 5, 5]), Rules())
    with pytest.raises(Rejected, match="nothing keeps customers 1 and 3"):
        verify(problem, 2, {"kind": "clique", "customers": [1, 3]})


NOTHING = {"before": [0], "after": [0], "arrivals": [0]}


@pytest.mark.parametrize(
    ("instance", "vehicles", "facts"),
    [
        (
            Instance(coordinates=[(0, 0), (2, 2)], due=[np.inf, 100], service=[0, 10]),
            2,
            {"kind": "dual", "customers": [1], "prizes": [9], "remembered": [[1]], "with_capacity": True},
        ),
        (
            square(demand=[0, 6, 6, 0]),
            3,
            {"kind": "capacity", "shares": [1 + 5e-8, 1 + 5e-8, -1e-9]},
        ),
        (
            Instance(coordinates=[(0, 0), (10, 0)], ready=[0, 10], due=[100, 10], service=[0, 5]),
            2,
            {"kind": "energy", "interval": [10, 15], "day": [-1e17, 100], "departures": [1e17 + 16], **NOTHING},
        ),
        (square(), 3, {"kind": "mixed_capacity"}),
        (square(), 50_000, {"kind": "packing_with_conflicts"}),
    ],
)
def test_neither_rounding_nor_a_limit_on_the_fleet_proves_a_false_bound(instance, vehicles, facts):
    assert not is_accepted(Problem(instance, Rules(vehicles=1)), vehicles, facts)


def test_what_cannot_be_checked_is_neither_accepted_nor_rejected():
    with pytest.raises(Undecided, match="the kind 'hunch'"):
        verify(Problem(square(), Rules()), 2, {"kind": "hunch"})
    circling = {"customers": [1, 2, 3], "remembered": [[]] * 3, "with_capacity": False}
    with pytest.raises(Undecided, match="too many routes"):
        verify(
            Problem(Instance(coordinates=np.zeros((4, 2))), Rules()),
            1,
            circling | {"kind": "dual", "prizes": [1e-8, 1e-8, 0]},
        )
    with pytest.raises(Undecided, match="cannot be checked under problem=limited_fleet"):
        verify(Problem(square(), Rules("limited_fleet", vehicles=1)), 2, {"kind": "capacity", "shares": [0.5] * 3})


def test_the_command_gives_each_outcome_its_exit_status(cli):
    cli("algorithm=er", "dataset=solomon25", "dataset.only=R101", "hydra.run.dir=out")
    (row,) = cli.rows()
    text = cli.read(f"out/{row['certificate']}")
    for name, content, status, words in [
        ("R101", text, 0, "Verified: it takes at least 8 vehicles"),
        ("R102", text, 1, "it was made for R101 with 25 customers"),
        ("R101", json.dumps(json.loads(text) | {"vehicles": 9}), 1, "it lists only 8 customers"),
        ("R101", json.dumps(json.loads(text) | {"vehicles": "8"}), 2, "needs 'vehicles', as a whole number"),
        ("R101", json.dumps(json.loads(text) | {"format_version": 2}), 2, "format_version 1"),
        ("R101", text.replace('"capacitated"', '"vehicles": 1, "capacitated"'), 2, "its 'rules' must be"),
        ("R101", text.replace("exact", "trunc1"), 1, "such as dataset.customers"),
        ("R101", text[:-20], 2, "not JSON"),
        ("R101", text.replace("clique", "hunch"), 2, "cannot be checked"),
    ]:
        result = cli("check", name, cli.write("proof.json", content))
        assert (result.returncode, words in flat(result.stdout + result.stderr)) == (status, True), words
