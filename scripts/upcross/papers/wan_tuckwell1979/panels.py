"""Layouts that the figures of the mean and of the variance share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from upcross.papers.catalogue import Tables
from upcross.papers.claims import rows_at
from upcross.papers.wan_tuckwell1979.columns import MEAN, MODES, scaled
from upcross.plots.marks import line_key, marker_key, series, simulated, simulated_variance
from upcross.plots.style import COLOURS, GREY, INK, figure_legend, legend, panels

X_LABEL = "Position $x/λ$"
T_LABEL = "Time $t/τ$"
SOURCE_TITLE = "Injection at $x_0/λ$"


def method_keys() -> list[Line2D]:
    return [line_key("theory"), marker_key("simulation")]


def mark_infinite(axes: Axes, x0: float, colour: Any = GREY) -> None:
    axes.axvline(x0, color=colour, linestyle=":", linewidth=0.9)


def infinite_key() -> Line2D:
    return line_key("infinite at the injection point", GREY, linestyle=":")


def steady_figure(tables: Tables, moment: str, label: str, sources: Sequence[float]) -> Figure:
    """`moment` is "mean" or "sd"."""
    figure, (axes,) = panels(inches=(5, 3.8))
    theory, simulation = scaled(tables["steady"]), scaled(tables["steady_simulated"])
    for x0, rows, colour in series(theory, "x0"):
        if x0 in sources:
            axes.plot(rows["x"], rows[f"{moment}_mV"], color=colour, label=f"{x0:g}")
            marks = rows_at(simulation, {"x0": x0})
            simulated(axes, marks["x"], marks[f"sim_{moment}_mV"], marks[f"sim_{moment}_se_mV"], colour)
            if moment == "sd":
                mark_infinite(axes, x0, colour)
    axes.set(xlabel=X_LABEL, ylabel=label, xlim=(0, 1))
    legend(axes, columns=5, title=SOURCE_TITLE)
    figure_legend(figure, method_keys() + [infinite_key()] * (moment == "sd"))
    return figure


def approach_figure(tables: Tables, column: str, label: str, times: Sequence[float]) -> Figure:
    """Profiles along the cable at several times, for three injection points."""
    figure, axes = panels(1, 3, (3.2, 3.2), sharey=True)
    theory, simulation = scaled(tables["approach"]), scaled(tables["from_rest"])
    for each, (x0, rows) in zip(axes, theory.groupby("x0"), strict=True):
        for t, colour in zip(times, COLOURS, strict=False):
            line = rows_at(rows, {"t": t})
            each.plot(line["x"], line[column], color=colour)
            _from_rest(each, rows_at(simulation, {"x0": x0, "t": t})[::2], "x", column, colour)
        steady = rows_at(rows, {"t": None})
        each.plot(steady["x"], steady[column], color=INK, linestyle="--", linewidth=1)
        each.set(xlabel=X_LABEL, title=f"$x_0/λ$ = {x0:g}", xlim=(0, 1))
        if column != MEAN:
            mark_infinite(each, x0)
    axes[0].set(ylabel=label, ylim=(0, None))
    keys = [line_key(f"$t/τ$ = {t:g}", colour) for t, colour in zip(times, COLOURS, strict=False)]
    keys += [line_key("steady state", linestyle="--"), marker_key("simulation")]
    figure_legend(figure, keys + [infinite_key()] * (column != MEAN))
    return figure


def partial_sums_figure(
    tables: Tables, column: str, label: str, symbol: str, shown: Mapping[float, Sequence[int]]
) -> Figure:
    """Time courses at the soma. `shown` gives the highest modes to draw for each injection point."""
    figure, axes = panels(1, 3, (3.2, 3.4))
    theory, simulation = scaled(tables["partial_sums"]), scaled(tables["from_rest"])
    theory = theory[theory["t"] <= simulation["t"].max()]
    colours = dict(zip(sorted({mode for modes in shown.values() for mode in modes}), COLOURS, strict=False))
    for each, (x0, modes) in zip(axes, shown.items(), strict=True):
        exact = rows_at(theory, {"x0": x0, MODES: None})
        each.plot(exact["t"], exact[column], color="0.82", linewidth=4.5, solid_capstyle="butt")
        for mode in modes:
            rows = rows_at(theory, {"x0": x0, MODES: mode})
            each.plot(rows["t"], rows[column], color=colours[mode], linewidth=1)
        _from_rest(each, rows_at(simulation, {"x0": x0, "x": np.min(simulation["x"])}), "t", column, INK)
        each.set(xlabel=T_LABEL, ylabel=label, title=f"$x_0/λ$ = {x0:g}")
    keys = [line_key(f"${symbol}_{{{mode}}}$", colour) for mode, colour in colours.items()]
    figure_legend(figure, [*keys, line_key("whole series", "0.82", linewidth=4.5), marker_key("simulation")])
    return figure


def _from_rest(axes: Axes, rows: pd.DataFrame, x: str, column: str, colour: Any) -> None:
    if column == MEAN:
        simulated(axes, rows[x], rows["mean_mV"], rows["mean_se_mV"], colour)
    else:
        simulated_variance(axes, rows, x, colour, prefix="")
