"""Plotting a comparison. Lines differ in dash and marker as well as in colour, so they can be told apart in print."""

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from bench_core.analysis import curves, measures
from bench_core.analysis.classes import cases_by_class, cases_by_size
from bench_core.analysis.ranking import best_first
from bench_core.analysis.study import Case, Comparison
from bench_core.report.text import printable

_MOST_METHODS = 12  # the best ones; more lines could not be told apart
_LONGEST_TICK = 24  # characters of a setting's value
_MOST_LEVEL_TICKS = 6  # more names of groups are set upright
_MOST_LINEAR_GAP = 10.0  # percent
_GAP_MARGIN = 1.3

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

    They are the performance profile, the progress against time, the gaps by size and by class, the spread over seeds,
    and the effect of each swept setting. There are none if no case has a reference.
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
        figures |= _figures_of_gaps(comparison, solvers[:_MOST_METHODS])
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

    _with_logarithmic_time(axes)
    return _with_legend(axes)


def _figures_of_gaps(comparison: Comparison, solvers: Sequence[str]) -> dict[str, Figure]:
    """Return those of the further plots of solutions that have something to show."""
    figures = {"share": _progress_by_share(comparison, solvers)}

    by_size = cases_by_size(comparison.solvable)
    if len(by_size) > 1:
        figures["size"] = _by_group(comparison, solvers, "Gap by instance size", "Customers", by_size)
    by_class = cases_by_class(comparison.solvable)
    if len(by_class) > 1:
        figures["class"] = _by_group(comparison, solvers, "Gap by class", "Class", by_class, are_ordered=False)

    figures["seeds"] = _spread(comparison, solvers)
    return {name: figure for name, figure in figures.items() if figure.axes[0].lines}


def _progress_by_share(comparison: Comparison, solvers: Sequence[str]) -> Figure:
    axes = _new_axes(
        title="Gap against the share of the time limit",
        x_label="Percent of the time limit",
        y_label=_gap_label(comparison),
    )
    for method, style in zip(solvers, _line_styles(), strict=False):
        if curve := curves.progress_by_share(comparison, method):
            axes.plot(*curve, label=method, **style)

    _with_logarithmic_time(axes)
    _with_readable_gaps(axes)
    return _with_legend(axes)


def _by_group(
    comparison: Comparison,
    solvers: Sequence[str],
    title: str,
    x_label: str,
    groups: Mapping[str, Sequence[Case]],
    *,
    are_ordered: bool = True,
) -> Figure:
    """Return the plot of the mean gap in each group of instances. Lines join only groups that `are_ordered`."""
    axes = _new_axes(title=title, x_label=x_label, y_label=_gap_label(comparison))
    for method, style in zip(solvers, _line_styles(marker_spacing=1), strict=False):
        means = [measures.mean_of(comparison, method, measures.excess, cases) for cases in groups.values()]
        if not are_ordered:
            style |= {"linestyle": "none", "fillstyle": "none"}
        if any(mean is not None for mean in means):
            axes.plot([math.nan if mean is None else mean for mean in means], label=method, **style)

    axes.set_xticks(range(len(groups)), list(groups), rotation=90 if len(groups) > _MOST_LEVEL_TICKS else 0)
    _with_readable_gaps(axes)
    return _with_legend(axes)


def _spread(comparison: Comparison, solvers: Sequence[str]) -> Figure:
    """Return a box for each method that has several seeds, of its instances' standard deviations."""
    axes = _new_axes(
        title="Spread over seeds",
        x_label="Standard deviation of an instance's gap, in percent",
        y_label="",
    )
    spreads = {method: curves.spreads_over_seeds(comparison, method) for method in reversed(solvers)}
    spreads = {method: values for method, values in spreads.items() if values}
    if spreads:
        axes.boxplot(list(spreads.values()), orientation="horizontal", medianprops={"color": _COLOURS[1]})
        axes.set_yticks(range(1, len(spreads) + 1), list(map(printable, spreads)))

    figure: Figure = axes.figure
    return figure


def _gap_label(comparison: Comparison) -> str:
    return f"Mean percent worse, in {comparison.objective.first}"


def _with_logarithmic_time(axes: Any) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")


def _with_readable_gaps(axes: Any) -> None:
    """Make the axis of gaps logarithmic above 1% if it spans much, or one poor method would flatten all the others."""
    lowest, highest = axes.dataLim.intervaly
    if axes.lines and highest > _MOST_LINEAR_GAP and lowest < highest / _MOST_LINEAR_GAP:
        axes.set_yscale("symlog", linthresh=1)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set_ylim(min(lowest, 0) * _GAP_MARGIN, highest * _GAP_MARGIN)


def _effect(comparison: Comparison, key: str) -> Figure:
    """Return the plot of one setting's effect, with a line for each version of an algorithm.

    A value has no point if any task with it has no solution.
    """
    axes = _new_axes(
        title=f"The effect of {key}",
        x_label=key,
        y_label=_gap_label(comparison),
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
