"""The curves that a report plots: performance profiles, progress against time, spreads, and a setting's effect."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from statistics import fmean
from typing import Any, Literal, NamedTuple

import numpy as np

from bench_core.analysis import measures
from bench_core.analysis.statistics import percent_above
from bench_core.analysis.study import Comparison
from bench_core.analysis.variants import settings_of
from bench_core.analysis.versions import version_of
from bench_core.model.numbers import Floats
from bench_core.model.objective import Level, value_at
from bench_core.plugin.settings import setting_text
from bench_core.runner.record import Record

StepKind = Literal["solution", "bound"]

# The axis of a performance profile.
_PROFILE_POINTS = 300
_LEAST_PERCENT_SPAN = (0.0, 1.0)
_PERCENT_MARGIN = 1.05  # so that the last step can be seen
_ROUNDING = 1e-9  # percent: an excess this close to a point of the axis lies within it

# The axis of time, which is logarithmic.
_PROGRESS_POINTS = 80
_FIRST_MOMENT = 0.01  # seconds
_SHORTEST_SPAN = 0.1  # seconds
_TIME_MARGIN = 1.1
_LEAST_SHARE = 0.001  # of the time limit


class Curve(NamedTuple):
    """The points of one line."""

    x: Floats
    y: Floats


class Step(NamedTuple):
    """An improvement of a task's solution or bound, at one level."""

    seconds: float
    value: float


def steps_of(trace: Sequence[Mapping[str, Any]], kind: StepKind, level: Level) -> list[Step]:
    """Return the improvements of one kind in a record's trace, in the order of time."""
    return [Step(entry["seconds"], entry[level]) for entry in trace if entry["kind"] == kind and level in entry]


def performance_profiles(comparison: Comparison, solvers: Sequence[str]) -> dict[str, Curve]:
    """Return each method's performance profile (Dolan and Moré), from its means over seeds.

    A profile gives the share of instances on which the method is within so many percent of the reference. An instance
    with an unsolved seed never counts as within.
    """
    cases = comparison.solvable
    sorted_excesses = {}
    for method in solvers:
        means = [measures.over_seeds(comparison, method, measures.excess, case) for case in cases]
        sorted_excesses[method] = np.sort([mean for mean in means if mean is not None])

    to_show = np.concatenate([_LEAST_PERCENT_SPAN, *sorted_excesses.values()])
    percents = np.linspace(to_show.min(), _PERCENT_MARGIN * to_show.max(), _PROFILE_POINTS)

    profiles = {}
    for method, excesses in sorted_excesses.items():
        cases_within = np.searchsorted(excesses, percents + _ROUNDING)
        profiles[method] = Curve(percents, cases_within / len(cases))
    return profiles


def progress(comparison: Comparison, method: str, kind: StepKind) -> Curve | None:
    """Return by how many percent a method's solutions or bounds are off the reference on average, against time.

    The curve starts once all the method's tasks have something to show, so that none drops out of the mean. If one
    never has, there is no curve.
    """
    longest = max(record.seconds or 0 for record in comparison.records)
    times = np.geomspace(_FIRST_MOMENT, _TIME_MARGIN * max(longest, _SHORTEST_SPAN), _PROGRESS_POINTS)
    return _mean_progress(comparison, method, kind, times, seconds_in_a_unit=lambda _record: 1.0)


def progress_by_share(comparison: Comparison, method: str) -> Curve | None:
    """Return a method's mean excess against the share of each task's time limit, in percent.

    Under a protocol, a large instance gets longer than a small one, and only the share puts them on one axis. As in
    `progress`, the curve starts once all the tasks have a solution.
    """
    shares = np.geomspace(_LEAST_SHARE, 1, _PROGRESS_POINTS)
    curve = _mean_progress(comparison, method, "solution", shares, seconds_in_a_unit=lambda record: record.time_limit)
    return None if curve is None else Curve(100 * curve.x, curve.y)


def _mean_progress(
    comparison: Comparison,
    method: str,
    kind: StepKind,
    moments: Floats,
    seconds_in_a_unit: Callable[[Record], float | None],
) -> Curve | None:
    """Return the mean percent off the reference at each moment. Each task may have its own unit of time."""
    level = comparison.objective.first
    percents_by_task = []
    for case in comparison.solvable:
        reference = value_at(comparison.references[case], level)
        for record in comparison.tasks[method][case]:
            steps = steps_of(measures.trace_of(record), kind, level)
            unit = seconds_in_a_unit(record)
            if not steps or unit is None:
                return None
            if reference is not None:
                percents_by_task.append(_percent_off_at(moments * unit, steps, reference, level))

    mean = np.mean(percents_by_task, axis=0)
    is_known = np.isfinite(mean)
    if not is_known.any():
        return None
    return Curve(moments[is_known], mean[is_known])


def spreads_over_seeds(comparison: Comparison, method: str) -> list[float]:
    """Return the standard deviation of a method's excess over its seeds, on each instance that has several.

    There are none if any seed has no solution, since the others would make the method look steady.
    """
    spreads = []
    for case in comparison.solvable:
        records = comparison.tasks[method][case]
        excesses = measures.all_or_none(measures.excess(comparison, case, record) for record in records)
        if not excesses:
            return []
        if len(excesses) > 1:
            spreads.append(float(np.std(excesses)))
    return spreads


def _percent_off_at(times: Floats, steps: list[Step], reference: float, level: Level) -> Floats:
    """Return by how many percent the latest step is worse than the reference at each time. Before the first, NaN."""
    percents = [level.sign * percent_above(step.value, reference) for step in steps]
    steps_taken = np.searchsorted([step.seconds for step in steps], times, side="right")
    return np.array([np.nan, *percents])[steps_taken]


def effect_of_setting(comparison: Comparison, key: str) -> dict[str, dict[str, float]]:
    """Return the mean excess under each value of a setting, for each version of an algorithm that has the setting.

    The values are text, as on the command line. A mean is NaN if any task with that value has no solution. A version
    with nothing but NaN is left out.
    """
    excesses: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for method in comparison.tasks:
        record = comparison.records_of(method)[0]
        settings = settings_of(record)
        if key in settings:
            version = comparison.version_names[version_of(record)]
            excess = measures.mean_of(comparison, method, measures.excess, comparison.solvable)
            excesses[version][setting_text(settings[key])].append(math.nan if excess is None else excess)

    effects = {}
    for version, excesses_by_value in excesses.items():
        means = {value: fmean(of_methods) for value, of_methods in excesses_by_value.items()}
        if any(map(math.isfinite, means.values())):
            effects[version] = means
    return effects
