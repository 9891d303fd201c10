"""What `check` prints: each route's schedule, then the violations and the comparisons."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import accumulate

from rich.console import Console

from bench_core.catalog.best_known import best_known, half_last_digit
from bench_core.formats.solutions import SolutionFile
from bench_core.model.checker import Schedule, Stop, Verdict, check
from bench_core.model.numbers import CONVENTIONS, plain
from bench_core.model.objective import is_better
from bench_core.model.problem import Problem
from bench_core.report.rules import rules_in_words
from bench_core.report.statistics import is_same_cost
from bench_core.report.text import count_of, fixed, print_table, say
from bench_core.runner.judge import gap_percent


def print_verdict(console: Console, problem: Problem, solution: SolutionFile, verdict: Verdict) -> None:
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
    if (stated := solution.stated_cost) is not None:
        if _agrees(verdict, stated):
            say(console, f"The cost agrees with the {stated} that the file states.")
        else:
            cost = plain(verdict.score.distance, min(max(-int(stated.as_tuple().exponent), 2), 12))
            say(console, f"The solution costs {cost}, not {stated} as the file states.", "yellow")
    for sentence in (*_other_conventions(problem, solution, verdict), *_against_best_known(problem, verdict)):
        say(console, sentence)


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
    return ", ".join([*parts, count_of(score.vehicles, "vehicle"), f"cost {plain(score.distance)}"])


def _agrees(verdict: Verdict, stated: Decimal) -> bool:
    return is_same_cost(verdict.score.distance, float(stated), half_last_digit(stated))


def _other_conventions(problem: Problem, solution: SolutionFile, verdict: Verdict) -> Iterator[str]:
    """A solution that fails, or costs something else than it states, may have been made for other distances."""
    stated = solution.stated_cost
    if not problem.rules.has_trips and any(len(route.trips) > 1 for route in solution.routes):
        yield "A 0 inside a route is a return to reload, which needs problem=multi_trip."
    if verdict.feasible and (stated is None or _agrees(verdict, stated)):
        return
    for convention in CONVENTIONS:
        other = check(Problem(problem.instance, replace(problem.rules, distances=convention)), solution.routes)
        agrees = stated is not None and _agrees(other, stated)
        if other.feasible and (agrees or not verdict.feasible):
            cost = plain(other.score.distance) + ", as the file states" * agrees
            yield f"It passes under problem.distances={convention}, where it costs {cost}."


def _against_best_known(problem: Problem, verdict: Verdict) -> Iterator[str]:
    if (known := best_known(problem)) is None:
        yield "There is no best-known value for this instance under these rules."
        return
    if known.infeasible:
        yield f"According to {known.source}, this problem has no solution."
        return
    parts = [f"{known.served} served"] * (known.served is not None)
    if known.vehicles is not None and "vehicles" in problem.levels:
        parts.append(count_of(known.vehicles, "vehicle"))
    if known.distance is not None:
        parts.append(f"cost {plain(known.distance)}")
    sentence = f"Best known: {', '.join(parts)}{' (optimal)' * known.optimal}."
    if verdict.feasible and is_better(problem.levels, verdict.score, known, known.precision):
        sentence += " This solution is better" + (f", but that value is {known.caveat}." if known.caveat else ".")
    elif verdict.feasible and (gap := gap_percent(problem, verdict.score, known)) is not None:
        sentence += f" The gap is {fixed(gap, 2)}%."
    elif verdict.feasible and known.vehicles is not None:
        sentence += f" This solution uses {verdict.score.vehicles - known.vehicles} more."
    yield sentence
    if known.vehicles_bound:
        yield f"It takes at least {count_of(known.vehicles_bound, 'vehicle')}, as proven by {known.bound_source}."
