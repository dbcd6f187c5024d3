"""Panels that several figures share."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.lines import Line2D

from upcross.papers.claims import rows_at
from upcross.papers.gowers2020.columns import DENDRITES, LOG_RICE, MU, RADIUS, RICE, best_dendrite_count
from upcross.plots.marks import bound_key, line_key, marker_key, series, simulated_rates
from upcross.plots.style import MARKERS, legend, ordered_colours

MU_LABEL = "Mean drive $μ$ (mV)"
RATE_LABEL = "Rate (Hz)"
RADIUS_LABEL = "Radius ratio $a_α/a_1$"
DENDRITES_LABEL = "Number of dendrites $n$"
LOWEST_RATE_HZ = 3e-5


def method_keys(*tables: pd.DataFrame) -> list[Line2D]:
    return [line_key("Rice's formula"), marker_key("threshold and reset, simulated"), *bound_key(*tables)]


def with_nearest_bounds(rows: pd.DataFrame) -> pd.DataFrame:
    """Of each run of rates too low to measure, keep the bound next to a measured rate."""
    measured = rows["rate_upper_Hz"].isna()
    near = measured | measured.shift(1, fill_value=False) | measured.shift(-1, fill_value=False)
    return rows[near] if measured.any() else rows


def rate_curves(
    axes: Axes, theory: pd.DataFrame, simulation: pd.DataFrame, x: str, key: str, title: str, log: bool = True
) -> None:
    """A line and markers for each value of `key` that was simulated."""
    keys = []
    for index, (value, rows, colour) in enumerate(series(simulation, key)):
        line = rows_at(theory, {key: value})
        axes.plot(line[x], line[RICE], color=colour)
        shown = with_nearest_bounds(rows) if log else rows[rows["rate_upper_Hz"].isna()]
        simulated_rates(axes, shown, x, colour, MARKERS[index])
        keys.append(marker_key(f"{value:g}", colour, MARKERS[index], linestyle="-"))
    legend(axes, keys, columns=4, title=title)
    axes.set_ylabel(RATE_LABEL)
    if log:
        axes.set_yscale("log")
        lowest = min(theory[RICE][theory[key].isin(simulation[key])].min(), simulation["rate_Hz"].min())
        axes.set_ylim(
            max(lowest / 2, LOWEST_RATE_HZ), 2 * max(theory[RICE].max(), simulation["rate_Hz"].max())
        )
    if x == DENDRITES:
        axes.set(xticks=simulation[x].unique(), xlabel=DENDRITES_LABEL)


def relative_rate(
    axes: Axes, theory: pd.DataFrame, simulation: pd.DataFrame, colour: Any, marker: str
) -> None:
    """Each method's rate over its own rate without an axon."""
    axes.plot(theory[RADIUS], theory[RICE] / rows_at(theory, {RADIUS: 0})[RICE].item(), color=colour)
    rate, error = rows_at(simulation, {RADIUS: 0})[["rate_Hz", "rate_se_Hz"]].iloc[0]
    loaded = simulation[simulation[RADIUS] > 0]
    loaded = loaded.assign(rate_se_Hz=np.hypot(loaded["rate_se_Hz"], loaded["rate_Hz"] * error / rate))
    simulated_rates(axes, loaded, RADIUS, colour, marker, per=rate)
    axes.set(xlabel=RADIUS_LABEL, ylim=(-0.03, 1.05))


def best_count_map(axes: Axes, table: pd.DataFrame, y: str) -> None:
    """Regions of n_max. Their borders are where one more dendrite leaves the rate unchanged."""
    rates = {
        count: rows.pivot(index=y, columns=MU, values=LOG_RICE) for count, rows in table.groupby(DENDRITES)
    }
    highest = int(best_dendrite_count(table, [MU, y]).max())
    colours = ordered_colours(highest)
    axes.set_facecolor(colours[0])
    for count in range(2, highest + 1):
        gain = rates[count] - rates[count - 1]
        axes.contourf(gain.columns, gain.index, gain, levels=[0, np.inf], colors=[colours[count - 1]])
        axes.contour(gain.columns, gain.index, gain, levels=[0], colors="white", linewidths=0.5)
    scale = ScalarMappable(BoundaryNorm(np.arange(highest + 1) + 0.5, highest), ListedColormap(colours))
    bar = axes.figure.colorbar(
        scale, ax=axes, ticks=range(1, highest + 1), label=r"Fastest number $n_\mathrm{max}$"
    )
    bar.ax.minorticks_off()
    axes.set_xlabel(MU_LABEL)
