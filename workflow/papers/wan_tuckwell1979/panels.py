"""Layouts that the figures of the mean and of the variance share."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from upcross.figures import (
    COLOURS,
    GREY,
    INK,
    Tables,
    figure_legend,
    legend,
    line_key,
    marker_key,
    paired_series,
    panels,
    rows_at,
    simulated,
    simulated_variance,
    stated,
)

from .columns import MEAN, MODES, scaled

X_LABEL = "Position $x/λ$"
T_LABEL = "Time $t/τ$"
SOURCE_TITLE = "Injection at $x_0/λ$"


def method_keys() -> list[Line2D]:
    return [line_key("theory"), marker_key("simulation")]


def place(rows: pd.DataFrame) -> str:
    return f"at $x/λ$ = {stated(rows['x'])}" if rows["x"].any() else "at the soma"


def _is_white(rows: pd.DataFrame) -> bool:
    """Only white noise makes the variance infinite where it is injected."""
    return bool((rows["drives.0.tau_ms"] == 0).any())


def mark_infinite(axes: Axes, rows: pd.DataFrame, x0: float, colour: Any = GREY) -> None:
    if _is_white(rows):
        axes.axvline(x0, color=colour, linestyle=":", linewidth=0.9)


def infinite_key(rows: pd.DataFrame) -> list[Line2D]:
    return [line_key("infinite at the injection point", GREY, linestyle=":")] if _is_white(rows) else []


def _uncrowded(values: pd.Series, crowded: Sequence[float]) -> list[float]:
    """List a column's values. If there are over three, leave out those that would crowd the figure."""
    distinct = sorted(values.dropna().unique())
    return [value for value in distinct if len(distinct) <= 3 or value not in crowded]


def steady_figure(tables: Tables, moment: str, label: str, crowded: Sequence[float] = ()) -> Figure:
    """Draw the "mean" or the "sd" along the cable, for each injection point but the `crowded` ones."""
    figure, (axes,) = panels(inches=(5, 3.8))
    theory, simulation = scaled(tables["steady"]), scaled(tables["steady_simulated"])
    sources = _uncrowded(pd.concat([theory["x0"], simulation["x0"]]), crowded)
    for x0, line, marks, colour in paired_series(theory, simulation, "x0"):
        if x0 in sources:
            axes.plot(line["x"], line[f"{moment}_mV"], color=colour, label=f"{x0:g}")
            simulated(axes, marks["x"], marks[f"sim_{moment}_mV"], marks[f"sim_{moment}_se_mV"], colour)
            if moment == "sd":
                mark_infinite(axes, line, x0, colour)
    axes.set(xlabel=X_LABEL, ylabel=label, xlim=(0, theory["L"].max()))
    legend(axes, columns=5, title=SOURCE_TITLE)
    figure_legend(figure, method_keys() + (infinite_key(theory) if moment == "sd" else []))
    return figure


def approach_figure(tables: Tables, column: str, label: str, crowded: Sequence[float] = ()) -> Figure:
    """Draw profiles at each time but the `crowded` ones, in a panel for each injection point."""
    theory, simulation = scaled(tables["approach"]), scaled(tables["from_rest"])
    figure, axes = panels(1, theory["x0"].nunique(), (3.2, 3.2), sharey=True)
    colours = dict(zip(_uncrowded(theory["t"], crowded), cycle(COLOURS)))
    for each, (x0, rows) in zip(axes, theory.groupby("x0"), strict=True):
        for t, colour in colours.items():
            line = rows_at(rows, {"t": t})
            each.plot(line["x"], line[column], color=colour)
            _from_rest(each, rows_at(simulation, {"x0": x0, "t": t})[::2], "x", column, colour)
        steady = rows_at(rows, {"t": None})
        each.plot(steady["x"], steady[column], color=INK, linestyle="--", linewidth=1)
        each.set(xlabel=X_LABEL, title=f"$x_0/λ$ = {x0:g}", xlim=(0, rows["L"].max()))
        if column != MEAN:
            mark_infinite(each, rows, x0)
    axes[0].set_ylabel(label)
    if theory[column].max() > 0:
        axes[0].set_ylim(bottom=0)
    keys = [line_key(f"$t/τ$ = {t:g}", colour) for t, colour in colours.items()]
    keys += [line_key("steady state", linestyle="--"), marker_key("simulation")]
    figure_legend(figure, keys + (infinite_key(theory) if column != MEAN else []))
    return figure


def partial_sums_figure(
    tables: Tables, column: str, label: str, symbol: str, crowded: Mapping[float, Sequence[int]]
) -> Figure:
    """Draw time courses in a panel for each injection point of `crowded`, without the sums that it lists.

    The place of the trigger goes in the braces of `label`.
    """
    figure, axes = panels(1, len(crowded), (3.2, 3.4))
    theory, simulation = scaled(tables["partial_sums"]), scaled(tables["from_rest"])
    # The claims read the steady state at t = 10.
    theory = theory[(theory["t"] != 10) | (theory["t"] <= simulation["t"].max())]
    nearest = simulation["x"][(simulation["x"] - theory["x"].iloc[0]).abs().idxmin()]
    shown = {x0: _uncrowded(theory[MODES], modes) for x0, modes in crowded.items()}
    colours = dict(zip(sorted({mode for modes in shown.values() for mode in modes}), cycle(COLOURS)))
    for each, (x0, modes) in zip(axes, shown.items(), strict=True):
        exact = rows_at(theory, {"x0": x0, MODES: None})
        each.plot(exact["t"], exact[column], color="0.82", linewidth=4.5, solid_capstyle="butt")
        for mode in modes:
            rows = rows_at(theory, {"x0": x0, MODES: mode})
            each.plot(rows["t"], rows[column], color=colours[mode], linewidth=1)
        _from_rest(each, rows_at(simulation, {"x0": x0, "x": nearest}), "t", column, INK)
        each.set(xlabel=T_LABEL, ylabel=label.format(place(theory)), title=f"$x_0/λ$ = {x0:g}")
    keys = [line_key(f"${symbol}_{{{mode:g}}}$", colour) for mode, colour in colours.items()]
    figure_legend(figure, [*keys, line_key("whole series", "0.82", linewidth=4.5), marker_key("simulation")])
    return figure


def _from_rest(axes: Axes, rows: pd.DataFrame, x: str, column: str, colour: Any) -> None:
    if column == MEAN:
        simulated(axes, rows[x], rows["mean_mV"], rows["mean_se_mV"], colour)
    else:
        simulated_variance(axes, rows, x, colour, prefix="")
