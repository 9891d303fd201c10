"""The judge turns an algorithm's claims into a status. It runs in the parent, and checks every solution itself."""

from contextlib import suppress
from typing import Any, NamedTuple

from bench_core.model.checker import Verdict, check
from bench_core.model.definition import DefinitionError, blaming
from bench_core.model.objective import LATE, LATENESS, SERVED, VEHICLES, is_better, value_at
from bench_core.model.problem import Problem
from bench_core.model.solution import Route, Score
from bench_core.model.values import BestKnown, Bounds, contradictions, gap_percent, is_proven
from bench_core.plugin.run import Event
from bench_core.runner.bounds import boundable_levels, by_level, with_claim
from bench_core.runner.record import Status

_LISTED_VIOLATIONS = 3
_TIME_DIGITS = 6


class _Witness(NamedTuple):
    """A solution that no claim may contradict."""

    name: str
    values: object
    precision: float = 0.0


class Judge:
    """A judge hears one task's reports, and keeps the best checked solution and the strongest bounds."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.best: Verdict | None = None
        self.bounds = Bounds()
        self.known: BestKnown | None = None
        self.rejection: str | None = None  # why a report cannot be accepted
        self._objective = problem.objective
        self._definition_error: str | None = None
        self._infeasible: str | None = None
        self._trace: list[dict[str, Any]] = []
        self._metrics: dict[str, Any] = {}
        try:
            self.known = best_known(problem)
        except DefinitionError as error:
            self._definition_error = self.rejection = str(error)

    def hear(self, event: Event) -> None:
        """Take in one report. A solution is checked at once, and one that fails sets `rejection`."""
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
        """Return the record's fields. `ending` is the status and message of a task that did not end normally."""
        found: dict[str, Any] = {"best_known": self.known, "metrics": self._metrics}
        fault = self.rejection or self.contradiction()
        if self._definition_error:
            return {**found, "status": "error", "message": self._definition_error}
        if fault:
            return {**found, "status": "invalid", "message": fault}  # none of its numbers can be trusted

        status, message = ending or self._status()
        found |= {"status": status, "message": message, "bounds": self.bounds, "trace": self._trace}
        if self.best is None:
            return found

        score = self.best.score
        known = self.known
        found |= {
            "score": score,
            "routes": [schedule.route for schedule in self.best.schedules],
            "unserved": list(self.best.unserved),
            "gap_percent": known and gap_percent(self._objective, score, known),
        }
        if known and (known.infeasible or is_better(self.problem.levels, score, known, known.precision)):
            notes = ("better than the best known", known.caveat, message)
            found |= {"beats_best_known": True, "message": "; ".join(filter(None, notes))}
        return found

    def contradiction(self, *others: tuple[str, Score]) -> str | None:
        """Return a sentence on a bound or a claim of infeasibility that some solution refutes, or None.

        The claims are held against the task's best solution, the best known one, a trivial one, and the named `others`.
        """
        if self.bounds == Bounds() and self._infeasible is None:
            return None

        witnesses = [*(_Witness(*other) for other in others), *self._witnesses()]
        if witnesses and self._infeasible is not None:
            return f"infeasibility was claimed ({self._infeasible}), but there is {witnesses[0].name}"

        limit = self.bounds.as_score(len(self.problem.customers))
        for witness in witnesses:
            for level, claimed, actual in contradictions(self._objective, limit, witness.values, witness.precision):
                return f"the bound {level}={claimed} contradicts {witness.name}, which has {level}={actual}"
        return None

    def _solution(self, routes: list[Route], seconds: float) -> None:
        verdict = self._check(routes)
        if verdict is None:
            return

        if not verdict.feasible:
            listed = list(verdict.violations[:_LISTED_VIOLATIONS])
            if more := len(verdict.violations) - len(listed):
                listed.append(f"and {more} more")
            self.rejection = self.rejection or f"a solution fails the checker: {'; '.join(listed)}"
        elif self.best is None or is_better(self.problem.levels, verdict.score, self.best.score):
            self.best = verdict
            levels = (VEHICLES, *self.problem.levels)
            self._note("solution", seconds, {level: value_at(verdict.score, level) for level in levels})

    def _bound(self, event: Event) -> None:
        levels = boundable_levels(self._objective)
        if strangers := [name for name in event["values"] if name not in levels]:
            known = ", ".join(levels)
            self.rejection = self.rejection or f"a bound names {strangers[0]}, but {self.problem.name} has {known}"
            return

        bounds = with_claim(self.bounds, event, self._objective, len(self.problem.customers))
        if bounds is not self.bounds:
            self.bounds = bounds
            self._note("bound", event["seconds"], by_level(self._objective, bounds))

    def _note(self, kind: str, seconds: float, values: dict[Any, float]) -> None:
        named = {str(level): value for level, value in values.items()}
        self._trace.append({"seconds": round(seconds, _TIME_DIGITS), "kind": kind, **named})

    def _check(self, routes: list[Route]) -> Verdict | None:
        """Return the checker's verdict, or None if the problem's own code fails. That ends the task as an `error`."""
        try:
            return check(self.problem, routes)
        except DefinitionError as error:
            self._definition_error = self.rejection = str(error)
            return None

    def _witnesses(self) -> list[_Witness]:
        witnesses = []
        if self.best is not None:
            witnesses.append(_Witness("a checked solution", self.best.score))
        if self.known is not None and not self.known.infeasible:
            witnesses.append(_Witness("the best known solution", self._known_values(), self.known.precision))

        customers = self.problem.customers if self.problem.must_serve_all else ()
        with suppress(DefinitionError):  # nobody has reported this solution, and it may have no routes at all
            plain = check(self.problem, [[customer] for customer in customers])
            if plain.feasible:
                witnesses.append(_Witness("a plain solution with one vehicle for each customer served", plain.score))
        return witnesses

    def _known_values(self) -> dict[str, Any]:
        """Return the best known solution's values, with those that follow from the rules."""
        values: dict[str, Any] = {level: value_at(self.known, level) for level in boundable_levels(self._objective)}
        if self.problem.must_serve_all:
            values[SERVED] = len(self.problem.customers)
        if not self.problem.allow_late:
            values |= {LATE: 0, LATENESS: 0.0}
        return values

    def _status(self) -> tuple[Status, str]:
        problem = self.problem
        bounds = self.bounds
        if self._infeasible is not None:
            return "infeasible", self._infeasible

        if self.best is not None:
            score = self.best.score
            is_optimal = is_proven(self._objective.levels, bounds.as_score(len(problem.customers)), score)
            answer = ""
            if self._objective.minimises_fleet and bounds.vehicles:
                answer = fleet_in_words(bounds.vehicles, score.vehicles)
            return "optimal" if is_optimal else "feasible", _joined(answer, bounds.reason)

        if problem.must_serve_all and bounds.vehicles is not None and bounds.vehicles > problem.vehicles:
            shortage = f"at least {bounds.vehicles} vehicles are needed, but the limit is {problem.vehicles}"
            return "infeasible", _joined(shortage, bounds.reason)
        if by_level(self._objective, bounds):
            return "bound", bounds.reason
        return ("measured", "") if self._metrics else ("no_result", "")


def best_known(problem: Problem) -> BestKnown | None:
    """Return the best-known value that the problem's class has for this content under these rules."""
    with blaming(problem.definition, "best_known"):
        known = problem.definition.best_known(problem)
        if known is not None and not isinstance(known, BestKnown):
            raise TypeError("it must return a BestKnown or None")
    return known


def fleet_in_words(least: int, routes: int) -> str:
    """Return the answer to "how many vehicles?", from a bound and a solution."""
    if least < routes:
        sentence = f"between {least} and {routes} vehicles are needed. These {routes} routes do it"
        return f"{sentence}, and fewer than {least} cannot" if least > 1 else sentence
    if routes == 1:
        return "1 vehicle is needed, and this route does it"
    return f"{routes} vehicles are needed, and these {routes} routes do it. Fewer cannot"


def _joined(answer: str, reason: str) -> str:
    return ": ".join(filter(None, (answer, reason)))
