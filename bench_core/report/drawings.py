"""The HTML page draws each instance's best solution from this data: its map, its schedule, and how it was found."""

import math
from pathlib import Path
from typing import Any

from bench_core.analysis.study import Comparison
from bench_core.analysis.together import best_bound
from bench_core.catalog.downloads import locate
from bench_core.catalog.files import Reading
from bench_core.catalog.posing import instance_named
from bench_core.errors import BenchError
from bench_core.model.checker import check
from bench_core.model.instance import Instance
from bench_core.model.problem import Problem
from bench_core.model.rules import StoredRules
from bench_core.plugin.hooks import Download
from bench_core.plugin.registry import read_instance
from bench_core.runner.record import Record

_MOST_NODES = 150_000  # over all drawings, which keeps the page to a few megabytes
_MOST_DRAWINGS = 500


def drawings_of(comparison: Comparison) -> list[dict[str, Any]]:
    """Return the JSON data for a drawing of each case's best solution, for as many cases as keep the page small.

    A drawing has no map or schedule if its instance cannot be read again.
    """
    drawings, nodes, level = list[dict[str, Any]](), 0, comparison.levels[0]
    for case, (method, record) in list(comparison.best.items())[:_MOST_DRAWINGS]:
        if (nodes := nodes + (case.customers or 0)) > _MOST_NODES:
            break
        courses = [(f"Solution by {method}", "solution", record)]
        if bound := best_bound(comparison, case):
            courses.append((f"Bound from {bound[0]}", "bound", bound[1]))
        lines = [
            {
                "label": label,
                "kind": kind,
                "steps": [
                    [step["seconds"], round(step[level], 2)]
                    for step in own.trace
                    if step["kind"] == kind and level in step
                ][-200:],
            }
            for label, kind, own in courses
        ]
        drawings.append(
            {
                "name": comparison.names[case],
                "level": level,
                "lines": lines,
                "unserved": record.unserved,
                "names": record.names,
                **_solution(record),
            }
        )
    return drawings


def _solution(record: Record) -> dict[str, Any]:
    if (instance := _instance_of(record)) is None:
        return {}
    problem = Problem(instance, record.rules)

    def rounded(*values: float) -> list[float | None]:
        return [round(float(value), 2) if math.isfinite(value) else None for value in values]

    routes = [
        {
            "depot": problem.vehicle_types[schedule.route.vehicle_type].depot,
            "trips": [
                {
                    "times": rounded(trip.departure, trip.back),
                    "stops": [
                        [c, *rounded(arrival, start, start + problem.service[c], problem.ready[c], problem.due[c])]
                        for c, arrival, start, _ in trip.stops
                    ],
                }
                for trip in schedule.trips
            ],
        }
        for schedule in check(problem, record.routes).schedules
    ]
    return {
        "routes": routes,
        "points": None if instance.coordinates is None else instance.coordinates.round(5).tolist(),
    }


def _instance_of(record: Record) -> Instance | None:
    """Return a record's instance, read again, or None if it cannot be had or its content has changed.

    It is read from where the run read it, or else from the benchmark of that name.
    """
    if isinstance(record.rules, StoredRules):  # without the problem's class, its routes cannot be driven
        return None
    try:
        path: object = Path(record.location)
        if not (record.location and Path(record.location).is_file()):
            path = getattr(instance_named(record.instance, record.rules.name), "origin", None)
        if not isinstance(path := locate(path) if isinstance(path, Download) else path, Path):
            return None
        given = {name: record.settings.get(f"dataset.{name}") for name in Reading().keywords()}
        if given["capacity"] is not None:
            given["capacity"] = float(given["capacity"])  # a record holds an infinite one as text
        keywords = given if record.settings.get("dataset") == "files" else {}
        instance = read_instance(path, **keywords, problem=record.rules.name).first_customers(record.customers or 0)
    except (BenchError, OSError):
        return None
    return instance if instance.fingerprint == record.fingerprint else None
