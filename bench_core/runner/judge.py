"""Turns an algorithm's claims into a status. It runs in the parent, and believes nothing unchecked."""

import math
from dataclasses import replace
from typing import Any

from bench_core.catalog.best_known import BestKnown, best_known
from bench_core.model.checker import Verdict, check
from bench_core.model.numbers import TOLERANCE, plain_pair, tolerance_at
from bench_core.model.objective import first_difference, is_better
from bench_core.model.problem import Problem
from bench_core.model.solution import Route, Score
from bench_core.plugin.run import Event
from bench_core.runner.record import Bounds, Status

_BOUNDED = ("served", "vehicles", "distance")


class Judge:
    """Hears one task's events, and keeps the best checked solution and the strongest bounds."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.best: Verdict | None = None
        self.bounds = Bounds()
        self.known = best_known(problem)
        self.rejection: str | None = None  # why a solution failed the checker
        self._infeasible: str | None = None
        self._trace: list[dict[str, Any]] = []
        self._metrics: dict[str, Any] = {}

    def hear(self, event: Event) -> None:
        match event["kind"]:
            case "solution":
                self._solution([Route(visits, kind) for kind, visits in event["routes"]], event["seconds"])
            case "bound":
                self._bound(event)
            case "infeasible":
                self._infeasible = event["reason"] or "no reason was given"
            case "metric":
                self._metrics[event["name"]] = event["value"]

    def findings(self, ending: tuple[Status, str] | None = None) -> dict[str, Any]:
        """The record's fields. `ending` is the status and message of a task that did not end normally."""
        found: dict[str, Any] = {"best_known": self.known, "metrics": self._metrics}
        if fault := self.rejection or self.contradiction():
            return {**found, "status": "invalid", "message": fault}  # none of its numbers can be trusted
        status, message = ending or self._status()
        found |= {"status": status, "message": message, "bounds": self.bounds, "trace": self._trace}
        if self.best is not None:
            score, known = self.best.score, self.known
            found |= {
                "score": score,
                "routes": [schedule.route for schedule in self.best.schedules],
                "unserved": list(self.best.unserved),
                "gap_percent": known and gap_percent(self.problem, score, known),
            }
            if known and (known.infeasible or is_better(self.problem.levels, score, known, known.precision)):
                notes = ("better than the best known", known.caveat, message)
                found |= {"beats_best_known": True, "message": "; ".join(filter(None, notes))}
        return found

    def _solution(self, routes: list[Route], seconds: float) -> None:
        verdict = check(self.problem, routes)
        if not verdict.feasible:
            more = len(verdict.violations) - 3
            listed = "; ".join([*verdict.violations[:3], *([f"and {more} more"] if more > 0 else [])])
            self.rejection = self.rejection or f"a solution fails the checker: {listed}"
        elif self.best is None or is_better(self.problem.levels, verdict.score, self.best.score):
            self.best = verdict
            levels = {level: getattr(verdict.score, level) for level in ("vehicles", *self.problem.levels)}
            self._trace.append({"seconds": round(seconds, 6), "kind": "solution", **levels})

    def _bound(self, event: Event) -> None:
        claim = dict(event["values"])
        if "vehicles" in claim:
            claim["vehicles"] = max(math.ceil(claim["vehicles"] - TOLERANCE), 0)
        if "served" in claim:
            claim["served"] = min(math.floor(claim["served"] + TOLERANCE), len(self.problem.customers))
        held = {level: getattr(self.bounds, level) for level in _BOUNDED}
        if (merged := _merge(self.problem.levels, held, claim)) == held:
            return
        first = next(level for level in (*self.problem.levels, *_BOUNDED) if merged.get(level) is not None)
        self.bounds = replace(self.bounds, **merged)
        if merged[first] != held[first]:
            self.bounds = replace(self.bounds, reason=event["reason"], certificate=event["certificate"])
        levels = {level: value for level, value in merged.items() if value is not None}
        self._trace.append({"seconds": round(event["seconds"], 6), "kind": "bound", **levels})

    def contradiction(self, *others: tuple[str, Score]) -> str | None:
        """What is wrong with the claims, given every solution that we know of and the named `others`."""
        if self.bounds == Bounds() and self._infeasible is None:
            return None
        witnesses: list[tuple[str, Score | BestKnown, float]] = [(*other, 0.0) for other in others]
        if self.best is not None:
            witnesses.append(("a checked solution", self.best.score, 0.0))
        if self.known is not None and not self.known.infeasible:
            witnesses.append(("the best known solution", self.known, self.known.precision))
        if (trivial := self._trivial_solution()).feasible:
            witnesses.append(("a plain solution with one vehicle for each customer served", trivial.score, 0.0))
        if witnesses and self._infeasible is not None:
            return f"infeasibility was claimed ({self._infeasible}), but there is {witnesses[0][0]}"
        levels, limit = self.problem.levels, self.bounds.as_score(len(self.problem.customers))
        # A bound on something that is no level of the objective speaks of every solution.
        orders = [levels, *((level,) for level in _BOUNDED if level not in levels)]
        for name, witness, slack in witnesses:
            score = _as_score(self.problem, witness)
            for order in orders:
                if (difference := first_difference(order, score, limit, slack)) and difference[1]:
                    level = difference[0]
                    claimed, actual = plain_pair(getattr(limit, level), getattr(score, level))
                    return f"the bound {level}={claimed} contradicts {name}, which has {level}={actual}"
        return None

    def _trivial_solution(self) -> Verdict:
        customers = self.problem.customers if self.problem.must_serve_all else ()
        return check(self.problem, [[customer] for customer in customers])

    def _status(self) -> tuple[Status, str]:
        problem, bounds = self.problem, self.bounds
        if self._infeasible is not None:
            return "infeasible", self._infeasible
        if self.best is not None:
            limit = bounds.as_score(len(problem.customers))
            complete = all(getattr(limit, level) is not None for level in problem.levels)
            meets = complete and first_difference(problem.levels, limit, self.best.score) is None
            answer = ""
            if problem.name == "fleet" and bounds.vehicles:
                answer = fleet_in_words(bounds.vehicles, self.best.score.vehicles)
            return "optimal" if meets else "feasible", ": ".join(filter(None, (answer, bounds.reason)))
        if problem.must_serve_all and bounds.vehicles is not None and bounds.vehicles > problem.vehicles:
            shortage = f"at least {bounds.vehicles} vehicles are needed, but the limit is {problem.vehicles}"
            return "infeasible", ": ".join(filter(None, (shortage, bounds.reason)))
        if any(getattr(bounds, level) is not None for level in _BOUNDED):
            return "bound", bounds.reason
        return ("measured", "") if self._metrics else ("no_result", "")


def fleet_in_words(least: int, routes: int) -> str:
    if least < routes:
        rest = f", and fewer than {least} cannot" * (least > 1)
        return f"between {least} and {routes} vehicles are needed. These {routes} routes do it{rest}"
    if routes == 1:
        return "1 vehicle is needed, and this route does it"
    return f"{routes} vehicles are needed, and these {routes} routes do it. Fewer cannot"


def gap_percent(problem: Problem, score: Score, known: BestKnown) -> float | None:
    """How far a solution is from the best known: in customers under `limited_fleet`, else in distance."""
    if not problem.must_serve_all:
        return 100 * (known.served - score.served) / known.served if known.served else None
    if not known.distance or ("vehicles" in problem.levels and score.vehicles != known.vehicles):
        return None
    excess = score.distance - known.distance
    return 0.0 if abs(excess) <= known.precision + tolerance_at(known.distance) else 100 * excess / known.distance


def _as_score(problem: Problem, witness: Any) -> Any:
    if isinstance(witness, Score):
        return witness
    served = len(problem.customers) if witness.served is None else witness.served
    return Score(served, 0, 0.0, witness.vehicles, witness.distance)


def _merge(levels: tuple[str, ...], held: dict[str, Any], claim: dict[str, Any]) -> dict[str, Any]:
    """Keep the stronger of two sets of bounds. A level that the claim leaves out is taken as held."""

    def gain(level: str) -> float:
        if held[level] is None:
            return math.inf
        return float(held[level] - claim[level] if level == "served" else claim[level] - held[level])

    merged = {**held, **{level: claim[level] for level in claim if level not in levels and gain(level) > 0}}
    ordered = [level for level in levels if level in _BOUNDED]
    for index, level in enumerate(ordered):
        if level not in claim or gain(level) == 0:
            continue
        if gain(level) > 0:
            # What was known of later levels spoke of the weaker bound on this one.
            later = ordered[index + 1 :]
            keep = held[level] is None and level != "served"
            merged |= {level: claim[level], **{name: claim.get(name, held[name] if keep else None) for name in later}}
        break
    return merged
