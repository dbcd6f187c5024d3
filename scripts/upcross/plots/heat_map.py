"""One result over two numeric keys, in colours with labelled contours."""

import numpy as np
import pandas as pd
from matplotlib import colormaps, patheffects
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import MaxNLocator

from upcross.plots.labels import axis_label, is_geometric
from upcross.plots.rate_axis import RATES, RateAxis
from upcross.plots.style import INK

_SHADES = colormaps["viridis"].with_extremes(bad="0.85")


def plot_heat_map(axes: Axes, table: pd.DataFrame, x: str, y: str, column: str, label: str) -> None:
    """Colour a full grid by a column. A point without a value is grey."""
    grid = table.pivot(index=y, columns=x, values=column).astype(float)
    values, rates = np.ma.masked_invalid(grid.to_numpy()), RateAxis.for_table(table)
    is_log = column in RATES and rates.low_Hz > 0
    if is_log:
        values = np.ma.maximum(values, 1e-300)
    norm = LogNorm(rates.low_Hz, rates.high_Hz) if is_log else Normalize()
    edges = _edges(table[x]), _edges(table[y])
    mesh = axes.pcolormesh(*edges, values, norm=norm, cmap=_SHADES, rasterized=True)
    axes.figure.colorbar(
        mesh, ax=axes, label=label, extend="min" if is_log and rates.has_floor else "neither"
    )
    for axis, key in (("x", x), ("y", y)):
        scale = "log" if is_geometric(table[key]) else "linear"
        axes.set(**{f"{axis}label": axis_label(key), f"{axis}scale": scale})
    if not values.count():
        return
    if column == "upcrossing_rate_Hz" and "distance_sd" in table and (table["distance_sd"] < 0).any():
        # Rice's rate falls again there, while the cell fires ever faster.
        distance_sd = table.pivot(index=y, columns=x, values="distance_sd").to_numpy(float)
        above = np.ma.masked_where(~(distance_sd < 0), distance_sd)
        axes.pcolor(*edges, above, hatch="////", facecolor="none", edgecolor=INK, linewidth=0)
        axes.set_title("hatched: mean above threshold", fontsize=8)

    # Between the points a rate is taken to change by equal factors.
    heights = np.ma.log10(values) if is_log else values
    low, high = max(heights.min(), np.log10(rates.low_Hz)) if is_log else heights.min(), heights.max()
    ticks = MaxNLocator(4 if is_log else 6, integer=is_log).tick_values(low, high)
    if high - low > 1e-9 * abs(high) and (levels := [each for each in ticks if low < each < high]):
        lines = axes.contour(grid.columns, grid.index, heights, levels, colors="white", linestyles="solid")
        names = {level: f"$10^{{{level + 0:g}}}$" if is_log else f"{level:g}" for level in levels}
        for text in axes.clabel(lines, fmt=names, fontsize=8, colors=INK):
            text.set_path_effects([patheffects.withStroke(linewidth=2.5, foreground="white")])


def _edges(values: pd.Series) -> np.ndarray:
    """Return the borders half-way between the values, on the scale that they are drawn on."""
    is_log, middles = is_geometric(values), np.unique(values.to_numpy(float))
    padded = np.pad(np.log(middles) if is_log else middles, 1, "reflect", reflect_type="odd")
    edges = (padded[:-1] + padded[1:]) / 2
    return np.exp(edges) if is_log else edges
