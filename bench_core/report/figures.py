"""This module plots a comparison. Lines differ in dash and marker, as well as in Okabe and Ito's colours."""

import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import cycle
from statistics import fmean
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from bench_core.analysis import curves, measures
from bench_core.analysis.ranking import best_first
from bench_core.analysis.study import Comparison
from bench_core.analysis.variants import setting_text, settings_of
from bench_core.analysis.versions import version_of
from bench_core.report.text import printable

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_MOST_LINES = 12  # the best methods; more could not be told apart
_STYLE: Any = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "vrptw-bench", "font.size": 10}


def figures_of(comparison: Comparison) -> dict[str, Figure]:
    """Return a comparison's figures, each under a name that is fit for a file.

    They are the performance profile, the progress against time, and the effect of each swept setting. There are none if
    no case has a reference.
    """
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
    """Return the content of a file that holds the figure. `kind` is a format of matplotlib, such as "svg" or "pdf"."""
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
    across_label = f"Percent worse than the reference, in {comparison.objective.first}"
    axes = _axes("Performance profile", across_label, "Share of instances within that")
    for (method, curve), style in zip(
        curves.performance_profiles(comparison, solvers).items(), _styles(), strict=False
    ):
        axes.plot(*curve, label=method, drawstyle="steps-post", **style)
    axes.set_ylim(-0.02, 1.02)
    return _finished(axes)


def _progress(comparison: Comparison, methods: Sequence[str]) -> Figure:
    axes = _axes("Solutions and bounds against time", "Seconds", f"Mean percent off, in {comparison.objective.first}")
    for method, style in zip(methods, _styles(), strict=False):
        if curve := curves.progress(comparison, method, "solution"):
            axes.plot(*curve, label=method, fillstyle="full", **style)
        if curve := curves.progress(comparison, method, "bound"):
            axes.plot(*curve, label=f"{method} (bound)", fillstyle="none", **style)
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    return _finished(axes)


def _effect(comparison: Comparison, key: str) -> Figure:
    """Return the plot of one setting's effect, with a line for each version of an algorithm.

    A value has no point if any task with it has no solution.
    """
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
