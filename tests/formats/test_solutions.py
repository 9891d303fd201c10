from decimal import Decimal

import pytest

from bench_core import InputError, Problem, Route, Rules, VehicleType, check, read_solution
from bench_core.formats.solutions import format_solution
from tests.helpers import square

PROBLEM = Problem(square(), Rules())


@pytest.fixture
def read(tmp_path):
    def read(text, problem=PROBLEM):
        (tmp_path / "a.sol").write_text(text)
        return read_solution(tmp_path / "a.sol", problem)

    return read


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ("Route #1: 1 2 \nRoute #2: 3\nCost 20.0", Decimal("20.0")),
        ("Route #1: 1 2\r\nRoute #2: 3\r\nCost: 20\r\n", Decimal(20)),
        ("Instance name : square\nDate : 1.2.2003 11:15\nSolution\nRoute  1 : 1 2\nRoute  2 :\t3", None),
    ],
)
def test_published_layouts(read, text, cost):
    solution = read(text)
    assert (solution.routes, solution.stated_cost) == ((Route([1, 2]), Route([3])), cost)


def test_with_several_types_a_route_belongs_to_its_vehicle(read):
    problem = Problem(square(vehicle_types=[VehicleType(10, 2), VehicleType(10, 1, fixed_cost=1)]), Rules("distance"))
    text = format_solution(problem, check(problem, [Route([3], 1), [1, 2]]))
    assert text == "Route #1: 1 2\nRoute #2:\nRoute #3: 3\nCost 21\n"
    assert read(text, problem).routes == (Route([1, 2]), Route([]), Route([3], 1))
    with pytest.raises(InputError, match="line 1: route 4 belongs to vehicle 4, but the vehicles are 1 to 3"):
        read("Route #4: 1", problem)


def test_unserved_customers_are_named(read):
    problem = Problem(square(), Rules("limited_fleet", vehicles=1))
    text = format_solution(problem, check(problem, [[2]]))
    assert text == "Route #1: 2\nUnserved: 1 3\nCost 10\n"
    assert read(text, problem).routes == (Route([2]),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Route #1: 1 x", "line 1: 'x' is not a number"),
        ("Route #1: 1 2.5", "line 1: 2.5 is not a whole number"),
        ("Route #1: 1\n2 3", "line 2: expected a whole route on one line"),
        ("Route #1: 1\nRoute #1: 2", "line 2: route 1 is listed twice"),
        ("Route #1: 1\nCost many", "line 2: 'many' is not a number"),
        ("hello", "this is not a solution"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
