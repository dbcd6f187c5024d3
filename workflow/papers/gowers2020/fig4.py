"""The rate depends neither on lambda nor, at equal variance, on the number of dendrites."""

from itertools import chain, cycle
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from upcross.figures import (
    INK,
    MARKERS,
    Tables,
    figure_legend,
    legend,
    line_key,
    marker_key,
    paired_series,
    panels,
    rows_at,
    simulated_rates,
)

from .columns import DENDRITES, LAMBDA, MU, RICE, SIGMA, TARGET
from .panels import MU_LABEL, RATE_LABEL, dendrites_named, log_rate_axis, method_keys, with_nearest_bounds

STUDIES = ["dendrites", "dendrites_simulated", "equal_variance", "equal_variance_simulated"]

# The two sets of markers coincide, so one is drawn inside the other.
_OUTER: dict[str, Any] = {"marker": "o", "markersize": 6.5}
_INNER: dict[str, Any] = {"marker": "^", "markersize": 3.2, "zorder": 4}


def draw(tables: Tables) -> Figure:
    figure, (by_lambda, by_variance) = panels(1, 2, (3.6, 3.4))
    _by_length_constant(by_lambda, tables["dendrites"], tables["dendrites_simulated"])
    _by_variance(by_variance, tables["equal_variance"], tables["equal_variance_simulated"])
    for axes in (by_lambda, by_variance):
        axes.set(xlabel=MU_LABEL, ylabel=RATE_LABEL)
    figure_legend(figure, method_keys(tables["dendrites_simulated"]))
    return figure


def _by_length_constant(axes: Axes, theory: pd.DataFrame, simulation: pd.DataFrame) -> None:
    """Draw the cell and the noise that have the most length constants."""
    count, sigma_mV = theory.groupby([DENDRITES, SIGMA])[LAMBDA].nunique().idxmax()
    theory, simulation = (rows_at(each, {DENDRITES: count, SIGMA: sigma_mV}) for each in (theory, simulation))
    keys, styles = [], cycle([(_OUTER, "-"), (_INNER, "--")])
    for lambda_um, line, marks, colour in paired_series(theory, simulation, LAMBDA):
        style, dashes = next(styles)
        axes.plot(line[MU], line[RICE], color=colour, linestyle=dashes)
        simulated_rates(axes, with_nearest_bounds(marks), MU, colour, **style)
        keys.append(marker_key(f"$λ$ = {lambda_um:g} µm", colour, linestyle=dashes, **style))
    log_rate_axis(axes, theory, simulation)
    in_view = pd.concat([theory, simulation]).query(f"{RICE} >= {axes.get_ylim()[0]}")[MU]
    if not in_view.empty:
        axes.set_xlim(in_view.min() - 0.2, in_view.max() + 0.2)
    legend(axes, keys)


def _by_variance(axes: Axes, theory: pd.DataFrame, simulation: pd.DataFrame) -> None:
    inner = (_INNER | {"marker": marker} for marker in cycle(MARKERS[1:]))
    styles = dict(zip(simulation[DENDRITES].unique(), chain([_OUTER], inner), strict=False))
    keys = []
    for sd_mV, lines, marks, colour in paired_series(theory, simulation, TARGET):
        line = lines.drop_duplicates(MU)
        axes.plot(line[MU], line[RICE], color=colour)
        for count, style in styles.items():
            simulated_rates(axes, rows_at(marks, {DENDRITES: count}), MU, colour, **style)
        keys.append(line_key(f"$σ_v$ = {sd_mV:g} mV", colour))
    keys += [marker_key(dendrites_named(count), INK, **style) for count, style in styles.items()]
    axes.set_yscale("log")
    legend(axes, keys, columns=2)
