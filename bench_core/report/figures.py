"""The plots of a comparison. Lines differ in dash and marker as well as in Okabe and Ito's colours."""

import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import cycle
from statistics import fmean
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from bench_core.report import measures
from bench_core.report.ranking import best_first
from bench_core.report.statistics import percent_above
from bench_core.report.study import Comparison
from bench_core.report.text import printable
from bench_core.report.variants import setting_text, settings_of
from bench_core.report.versions import version_of
from bench_core.runner.record import Record

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_MOST_LINES = 12  # the best methods; more could not be told apart
_ROUNDING = 1e-9  # percent: an excess this close to a point of the profile's axis lies within it
_STYLE: Any = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "vrptw-bench", "font.size": 10}


def figures_of(comparison: Comparison) -> dict[str, Figure]:
    """By a name fit for a file."""
    if not any(comparison.references[case] for case in comparison.solvable):
        return {}
    methods = best_first(comparison)
    solvers = [method for method in methods if method in comparison.solvers]
    with matplotlib.rc_context(_STYLE):
        found = {"profile": _profile(comparison, solvers[:_MOST_LINES])} if solvers else {}
        found["progress"] = _progress(comparison, methods[:_MOST_LINES])
        for number, key in enumerate(comparison.swept if comparison.solvers else (), start=1):
            found[f"setting{number}"] = _effect(comparison, key)
    return found


def rendered(figure: Figure, kind: str) -> bytes:
    with matplotlib.rc_context(_STYLE):
        figure.savefig(data := io.BytesIO(), format=kind)
    return data.getvalue()


def _axes(title: str, across: str, up: str) -> Any:
    axes = Figure(figsize=(5.4, 4.2), layout="constrained").subplots()
    axes.set(title=printable(title), xlabel=printable(across), ylabel=up)
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _styles() -> Iterator[dict[str, Any]]:
    for colour, dash, marker in zip(cycle(_COLOURS), cycle(("-", "--", "-.", ":")), cycle("os^Dv"), strict=False):
        yield {"color": colour, "linestyle": dash, "marker": marker, "markersize": 5, "markevery": 0.15}


def _finished(axes: Any) -> Figure:
    figure: Figure = axes.figure
    if axes.lines:  # given by hand, since a label that starts with _ would be left out
        figure.legend(
            axes.lines,
            [printable(own.get_label()) for own in axes.lines],
            loc="outside lower center",
            ncols=2,
            frameon=False,
        )
    return figure


def _profile(comparison: Comparison, solvers: Sequence[str]) -> Figure:
    """Dolan and Moré's profile of the means over seeds. An instance with an unsolved seed is within no distance."""
    across_label = f"Percent worse than the reference, in {comparison.levels[0]}"
    axes = _axes("Performance profile", across_label, "Share of instances within that")

    cases = comparison.solvable
    excess = {}
    for method in solvers:
        means = (measures.over_seeds(comparison, method, measures.excess, case) for case in cases)
        excess[method] = np.sort([mean for mean in means if mean is not None])

    drawn = np.concatenate([[0.0, 1.0], *excess.values()])
    across = np.linspace(drawn.min(), 1.05 * drawn.max(), 300)
    for method, style in zip(solvers, _styles(), strict=False):
        within = np.searchsorted(excess[method], across + _ROUNDING)
        axes.plot(across, within / len(cases), label=method, drawstyle="steps-post", **style)
    axes.set_ylim(-0.02, 1.02)
    return _finished(axes)


def _progress(comparison: Comparison, methods: Sequence[str]) -> Figure:
    """A line starts once all of a method's tasks have something to show, so that none drops out of its mean."""
    level = comparison.levels[0]
    sign = -1 if level == "served" else 1
    axes = _axes("Solutions and bounds against time", "Seconds", f"Mean percent off, in {level}")
    times = np.geomspace(0.01, max(*(record.seconds or 0 for record in comparison.records), 0.1) * 1.1, 80)

    def steps_of(record: Record, kind: str) -> list[dict[str, Any]]:
        trace = [] if measures.is_lost(record) else record.trace
        return [step for step in trace if step["kind"] == kind and level in step]

    def course(steps: list[dict[str, Any]], reference: float) -> Any:
        values = np.array([np.nan, *(sign * percent_above(step[level], reference) for step in steps)])
        return values[np.searchsorted([step["seconds"] for step in steps], times, side="right")]

    for method, style in zip(methods, _styles(), strict=False):
        for kind in ("solution", "bound"):
            traces = [
                (steps_of(record, kind), comparison.references[case])
                for case in comparison.solvable
                for record in comparison.tasks[method][case]
            ]
            if not all(steps for steps, _ in traces):
                continue
            courses = [course(steps, getattr(reference, level)) for steps, reference in traces if reference]
            mean = np.mean(courses, axis=0)
            if (shown := np.isfinite(mean)).any():
                label = f"{method} (bound)" if kind == "bound" else method
                fill = "none" if kind == "bound" else "full"
                axes.plot(times[shown], mean[shown], label=label, fillstyle=fill, **style)
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    return _finished(axes)


def _effect(comparison: Comparison, key: str) -> Figure:
    """A line for each version of an algorithm. A value has no point if any task with it has no solution."""
    axes = _axes(f"The effect of {key}", key, f"Mean percent worse, in {comparison.levels[0]}")
    means: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for method, cases in comparison.tasks.items():
        record = next(iter(cases.values()))[0]
        settings = settings_of(record)
        if key in settings:
            mean = measures.mean_of(comparison, method, measures.excess, comparison.solvable)
            name = comparison.version_names[version_of(record)]
            value = printable(setting_text(settings[key]))[:24]
            means[name][value].append(np.nan if mean is None else mean)

    lines = {name: by_value for name, by_value in means.items() if _has_point(by_value)}
    for (name, by_value), style in zip(lines.items(), _styles(), strict=False):
        axes.plot(list(by_value), list(map(fmean, by_value.values())), label=name, **style | {"markevery": 1})
    return _finished(axes)


def _has_point(by_value: dict[str, list[float]]) -> bool:
    return any(np.isfinite(means).all() for means in by_value.values())
