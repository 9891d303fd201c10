"""The command `check` prints each route's schedule, then the violations and the comparisons."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import accumulate

from rich.console import Console

from bench_core.analysis.statistics import is_same_cost
from bench_core.formats.solutions import SolutionFile
from bench_core.model.checker import Schedule, Stop, Verdict, check
from bench_core.model.numbers import CONVENTIONS, digits_of, plain
from bench_core.model.objective import DISTANCE, Level, is_better, value_at
from bench_core.model.problem import Problem
from bench_core.model.values import BestKnown, gap_percent, half_last_digit
from bench_core.report.rules import rules_in_words
from bench_core.report.text import count_of, fixed, print_table, say
from bench_core.runner.judge import best_known


def print_verdict(console: Console, problem: Problem, solution: SolutionFile, verdict: Verdict) -> None:
    """Print each schedule, and then the score or the violations.

    The cost is also compared with the one that the file states, and with the best known.
    """
    for schedule in verdict.schedules:
        _print_schedule(console, problem, schedule)
    say(console, rules_in_words([problem.rules], [problem.fleet_limit]))
    if verdict.feasible:
        say(console, f"Feasible: {_score_in_words(problem, verdict)}.", "bold green")
    else:
        say(console, f"Not feasible, with {count_of(len(verdict.violations), 'violation')}:", "bold red")
        for violation in verdict.violations:
            say(console, f"  {violation}")
    if verdict.unserved and not problem.must_serve_all:
        say(console, f"Unserved: {' '.join(map(problem.label, verdict.unserved))}")
    if solution.stated_cost is not None:
        _print_stated_cost(console, problem, verdict, solution.stated_cost)
    for sentence in (*_other_conventions(problem, solution, verdict), *_against_best_known(problem, verdict)):
        say(console, sentence)


def _print_stated_cost(console: Console, problem: Problem, verdict: Verdict, stated: Decimal) -> None:
    if (cost := _cost(problem, verdict)) is None:  # a problem's own cost exists only under the common rules
        return
    factor = _stated_factor(problem, verdict, stated)
    if factor is None:
        written = plain(cost, min(max(-int(stated.as_tuple().exponent), 2), 12))
        say(console, f"The solution costs {written}, not {stated} as the file states.", "yellow")
    elif factor == 1:
        say(console, f"The cost agrees with the {stated} that the file states.")
    else:
        say(console, f"The cost agrees with the {stated} that the file states, which is {factor} times the cost.")


def _print_schedule(console: Console, problem: Problem, schedule: Schedule) -> None:
    kind = problem.vehicle_types[schedule.route.vehicle_type]
    parts = [f"vehicle type {schedule.route.vehicle_type}"] * (len(problem.vehicle_types) > 1)
    parts += [count_of(len(schedule.trips), "trip") if problem.rules.has_trips else _load(schedule.load, kind.capacity)]
    parts += [f"cost {plain(schedule.cost)}", f"back at {plain(schedule.back)}"]
    say(console, f"Route {schedule.number}: {', '.join(parts)}", "bold")
    for number, trip in enumerate(schedule.trips, start=1):
        if problem.rules.has_trips:
            times = f"leaves at {plain(trip.departure)}, back at {plain(trip.back)}"
            say(console, f"Trip {number}: {_load(trip.load, kind.capacity)}, {times}")
        _print_stops(console, problem, trip.stops)
    console.print()


def _load(load: float, capacity: float) -> str:
    return f"load {plain(load)}" + f" of {plain(capacity)}" * math.isfinite(capacity)


def _print_stops(console: Console, problem: Problem, stops: Sequence[Stop]) -> None:
    loads = accumulate(problem.demand[stop.customer] for stop in stops)
    rows = [
        [
            problem.label(stop.customer),
            plain(problem.ready[stop.customer]),
            plain(due) if math.isfinite(due := problem.due[stop.customer]) else "",
            fixed(stop.arrival, 2),
            fixed(stop.start, 2),
            plain(load),
            fixed(stop.lateness or None, 2),
        ]
        for stop, load in zip(stops, loads, strict=True)
    ]
    shown = 7 if any(stop.lateness for stop in stops) else 6
    headers = ["Customer", "Ready", "Due", "Arrival", "Start", "Load", "Late by"]
    print_table(console, headers[:shown], [row[:shown] for row in rows])


def _score_in_words(problem: Problem, verdict: Verdict) -> str:
    score = verdict.score
    parts = [f"{score.served} of {len(problem.customers)} customers served"] * (not problem.must_serve_all)
    parts += [f"{score.late} late by {plain(score.lateness)} in all"] * bool(score.late)
    parts.append(count_of(score.vehicles, "vehicle"))
    return ", ".join([*parts, *_costs_in_words(problem, score)])


def _costs_in_words(problem: Problem, values: object) -> Iterator[str]:
    """Yield each cost with its name. The distance is called the cost, unless the problem has levels of its own."""
    extra = problem.objective.extra_levels
    names: dict[Level, str] = {DISTANCE: DISTANCE if extra else "cost"} | {level: level for level in extra}
    for level, name in names.items():
        if (value := value_at(values, level)) is not None:
            yield f"{name} {plain(value)}"


def _cost(problem: Problem, verdict: Verdict) -> float | None:
    cost: float | None = value_at(verdict.score, problem.objective.cost_level)
    return cost


def _stated_factor(problem: Problem, verdict: Verdict, stated: Decimal) -> int | None:
    """Return how many times the cost the file states, or None if it states something else.

    Solvers that count in whole numbers state a cost in the last decimal that the arcs keep, such as tenths.
    """
    if (cost := _cost(problem, verdict)) is None:
        return None
    factors = (1, 10 ** (digits_of(problem.distances) or 0))
    return next((f for f in factors if is_same_cost(cost * f, float(stated), half_last_digit(stated))), None)


def _other_conventions(problem: Problem, solution: SolutionFile, verdict: Verdict) -> Iterator[str]:
    """Yield hints for a solution that fails or misstates its cost, since it may have been made for other rules."""
    stated = solution.stated_cost
    if not problem.rules.has_trips and any(len(route.trips) > 1 for route in solution.routes):
        yield "A 0 inside a route is a return to reload, which needs problem=multi_trip."
    if verdict.feasible and (stated is None or _stated_factor(problem, verdict, stated)):
        return
    for convention in CONVENTIONS:
        changed = Problem(problem.instance, replace(problem.rules, distances=convention))
        other = check(changed, solution.routes)
        agrees = stated is not None and _stated_factor(changed, other, stated) is not None
        if other.feasible and (agrees or not verdict.feasible):
            cost = plain(_cost(changed, other) or 0) + ", as the file states" * agrees
            yield f"It passes under problem.distances={convention}, where it costs {cost}."


def _known_in_words(problem: Problem, known: BestKnown) -> str:
    parts = []
    if known.served is not None:
        parts.append(f"{known.served} served")
    if known.vehicles is not None and "vehicles" in problem.levels:
        parts.append(count_of(known.vehicles, "vehicle"))
    words = ", ".join([*parts, *_costs_in_words(problem, known)])
    return f"{words} (optimal)" if known.optimal else words


def _against_best_known(problem: Problem, verdict: Verdict) -> Iterator[str]:
    if (known := best_known(problem)) is None:
        yield "There is no best-known value for this instance under these rules."
        return
    if known.infeasible:
        yield f"According to {known.source}, this problem has no solution."
        return
    sentence = f"Best known: {_known_in_words(problem, known)}."
    if verdict.feasible and is_better(problem.levels, verdict.score, known, known.precision):
        sentence += " This solution is better" + (f", but that value is {known.caveat}." if known.caveat else ".")
    elif verdict.feasible and (gap := gap_percent(problem.objective, verdict.score, known)) is not None:
        sentence += f" The gap is {fixed(gap, 2)}%."
    elif (
        verdict.feasible and problem.objective.minimises_fleet and known.vehicles not in (None, verdict.score.vehicles)
    ):
        sentence += f" This solution uses {verdict.score.vehicles - (known.vehicles or 0)} more."
    yield sentence
    if known.vehicles_bound:
        yield f"It takes at least {count_of(known.vehicles_bound, 'vehicle')}, as proven by {known.bound_source}."
