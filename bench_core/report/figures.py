"""The plots of a comparison. Lines differ in dash and marker as well as in Okabe and Ito's colours."""

import io
from collections import defaultdict
from collections.abc import Iterator
from itertools import cycle
from statistics import fmean
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from bench_core.report import measures
from bench_core.report.statistics import WORST_GAP, percent_above
from bench_core.report.study import Comparison
from bench_core.report.tables import mean_of
from bench_core.report.text import printable
from bench_core.report.variants import setting_text
from bench_core.runner.record import Record

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_MOST_LINES = 12
_STYLE: Any = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "vrptw-bench", "font.size": 10}


def figures_of(comparison: Comparison) -> dict[str, Figure]:
    """By a name fit for a file."""
    if not any(comparison.references[case] for case in comparison.shared):
        return {}
    with matplotlib.rc_context(_STYLE):
        found = {"profile": _profile(comparison)} if comparison.solvers else {}
        found["progress"] = _progress(comparison)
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


def _profile(comparison: Comparison) -> Figure:
    axes = _axes(
        "Performance profile",
        f"Percent worse than the reference, in {comparison.levels[0]}",
        "Share of tasks within that",
    )
    excess = {
        method: np.sort(
            [
                value
                for case in comparison.shared
                for record in comparison.tasks[method][case]
                if (value := measures.excess(comparison, case, record)) is not None
            ]
        )
        for method in comparison.solvers[:_MOST_LINES]
    }
    solved = np.concatenate([[0.0, 1.0], *(own[own != WORST_GAP] for own in excess.values())])
    across = np.linspace(solved.min(), 1.05 * solved.max(), 300)
    for (method, own), style in zip(excess.items(), _styles(), strict=False):
        axes.plot(
            across,
            np.searchsorted(own[own != WORST_GAP], across + 1e-9) / len(own),
            label=method,
            drawstyle="steps-post",
            **style,
        )
    axes.set_ylim(-0.02, 1.02)
    return _finished(axes)


def _progress(comparison: Comparison) -> Figure:
    """A line starts once all of a method's tasks have something to show, so that none drops out of its mean."""
    level, sign = comparison.levels[0], -1 if comparison.levels[0] == "served" else 1
    axes = _axes("Solutions and bounds against time", "Seconds", f"Mean percent off, in {level}")
    cases = [case for case in comparison.shared if comparison.references[case]]
    times = np.geomspace(0.01, max(*(record.seconds or 0 for record in comparison.records), 0.1) * 1.1, 80)

    def course(record: Record, kind: str, reference: float) -> Any:
        steps = [step for step in record.trace if step["kind"] == kind and level in step]
        values = np.array([np.nan, *(sign * percent_above(step[level], reference) for step in steps)])
        return values[np.searchsorted([step["seconds"] for step in steps], times, side="right")]

    for method, style in zip(list(comparison.tasks)[:_MOST_LINES], _styles(), strict=False):
        for kind in ("solution", "bound"):
            own = [
                course(record, kind, getattr(comparison.references[case], level))
                for case in cases
                for record in comparison.tasks[method][case]
            ]
            if np.isfinite(mean := np.mean(own, axis=0)).any():
                shown = np.isfinite(mean)
                axes.plot(
                    times[shown],
                    mean[shown],
                    label=method + " (bound)" * (kind == "bound"),
                    fillstyle="none" if kind == "bound" else "full",
                    **style,
                )
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    return _finished(axes)


def _effect(comparison: Comparison, key: str) -> Figure:
    axes = _axes(f"The effect of {key}", key, f"Mean percent worse, in {comparison.levels[0]}")
    means: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for method in comparison.solvers:
        record = next(iter(comparison.tasks[method].values()))[0]
        if (
            key in record.settings
            and (mean := mean_of(comparison, method, measures.excess, comparison.shared)) is not None
        ):
            means[record.algorithm][printable(setting_text(record.settings[key]))[:24]].append(mean)
    for (algorithm, own), style in zip(means.items(), _styles(), strict=False):
        axes.plot(list(own), list(map(fmean, own.values())), label=algorithm, **style | {"markevery": 1})
    return _finished(axes)
