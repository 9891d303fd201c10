"""The cumulative VRP: reach the customers early, however long the way home is."""

from collections.abc import Iterator
from dataclasses import dataclass

from bench_core import Problem, ProblemDefinition, Verdict


@dataclass
class Arrivals(ProblemDefinition):
    """Least total of arrival times, then least distance."""

    name = "arrivals"
    levels = ("arrival_total", "distance")

    most_stops: int = 10  # on one route; every field is a setting: problem.most_stops=5

    def __post_init__(self) -> None:
        if self.most_stops < 1:
            raise ValueError(f"problem.most_stops must be at least 1, not {self.most_stops}")

    def violations(self, problem: Problem, verdict: Verdict) -> Iterator[str]:
        for schedule in verdict.schedules:
            if len(schedule.stops) > self.most_stops:
                yield f"route {schedule.number} has {len(schedule.stops)} stops, more than {self.most_stops}"

    def values(self, problem: Problem, verdict: Verdict) -> dict[str, float]:
        stops = [stop for schedule in verdict.schedules for stop in schedule.stops]
        return {"arrival_total": sum(stop.arrival for stop in stops)}
