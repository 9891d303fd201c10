"""A first algorithm for the problem."""

from bench_core import Problem, Run, Unsupported


class Appending:
    """Appends each customer, by due date, to the shortest route that can take it."""

    name = "appending"
    problems = ("arrivals",)

    def solve(self, problem: Problem, run: Run) -> None:
        if len(problem.vehicle_types) > 1:
            raise Unsupported("it takes one type of vehicle")

        most_stops = problem.rules.settings["most_stops"]
        routes: list[list[int]] = [[] for _ in range(problem.vehicles)]
        for customer in sorted(problem.customers, key=lambda customer: problem.due[customer]):
            with_room = [route for route in routes if len(route) < most_stops and problem.fits([*route, customer])]
            if not with_room:
                return
            min(with_room, key=len).append(customer)
        run.solution(routes)
