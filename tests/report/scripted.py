"""An algorithm in a module of its own, since each worker has to import it."""

from dataclasses import dataclass

SHORT, LONG = [[1], [2, 3]], [[1, 2], [3]]  # 18 and 20


@dataclass
class Scripted:
    name = "scripted"
    problems = ("fleet", "distance", "limited_fleet", "multi_trip")
    plan: str

    def solve(self, problem, run):
        plans = {"short": SHORT, "long": LONG, "three": [[1], [2], [3]], "two": [[1, 2]], "trips": [[1, 2, 0, 3]]}
        if self.plan == "bound":
            run.bound(distance=18)
        elif self.plan == "liar":
            run.bound(distance=19)
        else:
            run.solution(plans[("short", "long")[run.seed % 2] if self.plan == "by seed" else self.plan])
