"""Solution files have `Route #k:` lines as CVRPLIB writes them, `Route k :` lines as SINTEF does, or a TSPLIB tour."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate
from os import PathLike
from pathlib import Path

from bench_core.errors import InputError
from bench_core.formats.decoding import read_text
from bench_core.formats.text import Line, lines
from bench_core.formats.tours import is_tour, read_tour
from bench_core.model.checker import Verdict
from bench_core.model.numbers import plain
from bench_core.model.objective import value_at
from bench_core.model.problem import Problem
from bench_core.model.solution import Route

_ROUTE = re.compile(r"route ?#? ?([0-9]{1,9}) ?:(.*)", re.IGNORECASE)
_UNSERVED = re.compile(r"unserved ?:(.*)", re.IGNORECASE)
_COST = re.compile(r"cost\b ?[:=]? ?(\S+).*", re.IGNORECASE)


@dataclass(frozen=True)
class SolutionFile:
    """This is what a solution file says. None of it has been checked: pass the routes to `check`.

    Attributes:
        routes: The routes, in the file's order.
        stated_cost: The cost that the file states, with as many digits as it prints. It is None if there is none.
        unserved: The customers that the file lists as unserved.
    """

    routes: tuple[Route, ...]
    stated_cost: Decimal | None
    unserved: tuple[int, ...] = ()


def read_solution(path: str | PathLike[str], problem: Problem) -> SolutionFile:
    """Return the routes and the stated cost in a solution file, without checking them.

    Args:
        path: A file with a line such as `Route #1: 4 7 2` for each route, or a TSPLIB tour.
        problem: The problem that it solves. With several vehicle types, route k belongs to vehicle k.

    Raises:
        InputError: The file cannot be read, or is not a solution.
    """
    return parse_solution(read_text(Path(path)), problem, path)


def parse_solution(text: str, problem: Problem, origin: str | PathLike[str] = "the solution") -> SolutionFile:
    """Return the routes and the stated cost in a solution's text, as `read_solution` does for a file.

    Args:
        text: The solution, such as the output of an external solver.
        problem: The problem that it solves.
        origin: What an error calls the text, in place of a file's name.

    Raises:
        InputError: The text is not a solution.
    """
    path = Path(origin)
    if is_tour(text):
        return SolutionFile(*read_tour(text, path, problem))
    routes: list[Route] = []
    cost = None
    unserved: list[int] = []
    seen: dict[int, int] = {}
    for line in lines(text, path):
        if match := _ROUTE.fullmatch(line.text):
            number = int(match[1])
            if seen.setdefault(number, line.number) != line.number:
                raise line.error(f"route {number} is listed twice, first on line {seen[number]}")
            routes.append(Route(_visits(line.part(match[2])), _type_of(number, problem, line)))
        elif match := _COST.fullmatch(line.text):
            line.real(match[1])
            cost = Decimal(match[1])
        elif match := _UNSERVED.fullmatch(line.text):
            unserved += _visits(line.part(match[1]))
        elif routes and (line.starts_with_number or re.match(r"route\b", line.text, re.IGNORECASE)):
            raise line.error("expected a whole route on one line, such as 'Route #1: 4 7 2'")
    if not routes and cost is None:
        raise InputError(path, 1, "this is not a solution: it has no line such as 'Route #1: 4 7 2'")
    return SolutionFile(tuple(routes), cost, tuple(unserved))


def format_solution(problem: Problem, verdict: Verdict) -> str:
    """Return the text of a checked solution in CVRPLIB's layout.

    With several vehicle types, an unused vehicle gets an empty route, so that route k belongs to vehicle k.
    """
    routes = [schedule.route for schedule in verdict.schedules]
    visits: list[Sequence[int]] = []
    for index, kind in enumerate(problem.vehicle_types):
        own = [route.visits for route in routes if route.vehicle_type == index]
        visits += own + [()] * (kind.count - len(own) if len(problem.vehicle_types) > 1 else 0)
    text = [" ".join([f"Route #{number}:", *map(str, route)]) for number, route in enumerate(visits, start=1)]
    if verdict.unserved:
        text.append(" ".join(["Unserved:", *map(str, verdict.unserved)]))
    cost = value_at(verdict.score, problem.objective.cost_level)
    return "\n".join([*text, f"Cost {plain(cost, 6)}", ""])


def _visits(line: Line) -> list[int]:
    """Return the visits on a line, without the 0 that some files write for the depot at both ends."""
    visits = [line.whole(word) for word in line.words]
    return visits[1:-1] if len(visits) > 1 and visits[0] == visits[-1] == 0 else visits


def _type_of(vehicle: int, problem: Problem, line: Line) -> int:
    if len(problem.vehicle_types) == 1:
        return 0
    ends = list(accumulate(kind.count for kind in problem.vehicle_types))
    if not 1 <= vehicle <= ends[-1]:
        raise line.error(f"route {vehicle} belongs to vehicle {vehicle}, but the vehicles are 1 to {ends[-1]}")
    return sum(vehicle > end for end in ends)
