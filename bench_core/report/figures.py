"""Plotting a comparison. Lines differ in dash and marker as well as in colour, so they can be told apart in print."""

import io
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from bench_core.analysis import curves
from bench_core.analysis.ranking import best_first
from bench_core.analysis.study import Comparison
from bench_core.report.text import printable

_MOST_METHODS = 12  # the best ones; more lines could not be told apart
_LONGEST_TICK = 24  # characters of a setting's value

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")  # Okabe and Ito's
_DASHES = ("-", "--", "-.", ":")
_MARKERS = ("o", "s", "^", "D", "v")
_MARKER_SIZE = 5  # points
_MARKER_SPACING = 0.15  # of the axes' diagonal
_FIGURE_SIZE = (5.4, 4.2)  # inches
_SHARE_LIMITS = (-0.02, 1.02)  # so that lines at 0 and at 1 clear the frame

_STYLE: Any = {
    "font.size": 10,
    "text.parse_math": False,  # a $ in a name is no formula
    "svg.fonttype": "none",  # text stays text
    "svg.hashsalt": "vrptw-bench",  # the same figure gets the same ids
}


def figures_of(comparison: Comparison) -> dict[str, Figure]:
    """Return a comparison's figures, each under a name that is fit for a file.

    They are the performance profile, the progress against time, and the effect of each swept setting. There are none if
    no case has a reference.
    """
    if not any(comparison.references[case] for case in comparison.solvable):
        return {}
    methods = best_first(comparison)
    solvers = [method for method in methods if method in comparison.solvers]

    figures = {}
    with matplotlib.rc_context(_STYLE):
        if solvers:
            figures["profile"] = _profile(comparison, solvers[:_MOST_METHODS])
        figures["progress"] = _progress(comparison, methods[:_MOST_METHODS])
        if solvers:
            for number, key in enumerate(comparison.swept, start=1):
                figures[f"setting{number}"] = _effect(comparison, key)
    return figures


def rendered(figure: Figure, kind: str) -> bytes:
    """Return the content of a file that holds the figure. `kind` is a format of matplotlib, such as "svg" or "pdf"."""
    file = io.BytesIO()
    with matplotlib.rc_context(_STYLE):
        figure.savefig(file, format=kind)
    return file.getvalue()


def _profile(comparison: Comparison, solvers: Sequence[str]) -> Figure:
    axes = _new_axes(
        title="Performance profile",
        x_label=f"Percent worse than the reference, in {comparison.objective.first}",
        y_label="Share of instances within that",
    )
    profiles = curves.performance_profiles(comparison, solvers)
    for method, style in zip(solvers, _line_styles(), strict=False):
        axes.plot(*profiles[method], label=method, drawstyle="steps-post", **style)

    axes.set_ylim(*_SHARE_LIMITS)
    return _with_legend(axes)


def _progress(comparison: Comparison, methods: Sequence[str]) -> Figure:
    axes = _new_axes(
        title="Solutions and bounds against time",
        x_label="Seconds",
        y_label=f"Mean percent off, in {comparison.objective.first}",
    )
    for method, style in zip(methods, _line_styles(), strict=False):
        if solutions := curves.progress(comparison, method, "solution"):
            axes.plot(*solutions, label=method, fillstyle="full", **style)
        if bounds := curves.progress(comparison, method, "bound"):
            axes.plot(*bounds, label=f"{method} (bound)", fillstyle="none", **style)

    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    return _with_legend(axes)


def _effect(comparison: Comparison, key: str) -> Figure:
    """Return the plot of one setting's effect, with a line for each version of an algorithm.

    A value has no point if any task with it has no solution.
    """
    axes = _new_axes(
        title=f"The effect of {key}",
        x_label=key,
        y_label=f"Mean percent worse, in {comparison.objective.first}",
    )
    effects = curves.effect_of_setting(comparison, key)
    tick_by_value = _ticks({value for means in effects.values() for value in means})
    for (version, means), style in zip(effects.items(), _line_styles(marker_spacing=1), strict=False):
        ticks = [tick_by_value[value] for value in means]
        axes.plot(ticks, list(means.values()), label=version, **style)
    return _with_legend(axes)


def _ticks(values: set[str]) -> dict[str, str]:
    """Return a label for each value of a setting: its start or else its end, if that tells it from the others."""
    in_full = {value: printable(value) for value in values}
    starts = {value: text[:_LONGEST_TICK] for value, text in in_full.items()}
    ends = {value: text[-_LONGEST_TICK:] for value, text in in_full.items()}
    for ticks in (starts, ends):
        if len(set(ticks.values())) == len(values):
            return ticks
    return in_full


def _new_axes(*, title: str, x_label: str, y_label: str) -> Any:
    axes = Figure(figsize=_FIGURE_SIZE, layout="constrained").subplots()
    axes.set(title=printable(title), xlabel=printable(x_label), ylabel=y_label)
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _line_styles(marker_spacing: float = _MARKER_SPACING) -> Iterator[dict[str, Any]]:
    """Yield the keywords of `plot` for one line after another. A `marker_spacing` of 1 marks every point."""
    for colour, dash, marker in zip(cycle(_COLOURS), cycle(_DASHES), cycle(_MARKERS), strict=False):
        yield {
            "color": colour,
            "linestyle": dash,
            "marker": marker,
            "markersize": _MARKER_SIZE,
            "markevery": marker_spacing,
        }


def _with_legend(axes: Any) -> Figure:
    figure: Figure = axes.figure
    if axes.lines:
        # The labels are passed on, since matplotlib would leave out one that starts with an underscore.
        labels = [printable(line.get_label()) for line in axes.lines]
        figure.legend(axes.lines, labels, loc="outside lower center", ncols=2, frameon=False)
    return figure
