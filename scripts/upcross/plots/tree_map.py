"""The picture of a map: the cell coloured by upcrossing rate, beside the rate against distance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoLocator, Formatter, FuncFormatter, Locator, MaxNLocator, ScalarFormatter

from upcross.plots.cell import frame_cell, line_widths, parent_rows, region_colours, region_label, seen_axes
from upcross.plots.style import figure_legend
from upcross.support.arrays import Floats, Ints

# Far along an axon the rate falls by hundreds of decades, which would leave the rest one colour.
_DECADES = 4
# Without its palest yellow, in which thin lines vanish.
_SHADES = ListedColormap(colormaps["plasma"](np.linspace(0, 0.88, 256))).with_extremes(bad="0.7")
_SOMA = {"marker": "o", "markersize": 8, "markerfacecolor": "white", "color": "black", "linestyle": ""}
_PEAK = {"marker": "*", "markersize": 12, "markerfacecolor": "white", "color": "black", "linestyle": ""}


@dataclass(frozen=True)
class _Scale:
    """What the colours show. `values` are logarithms if `logarithmic`, and NaN where undefined."""

    values: Floats
    label: str
    low: float
    high: float
    logarithmic: bool = False

    def ticks(self) -> tuple[Locator, Formatter]:
        if self.logarithmic:
            return MaxNLocator(6, integer=True), FuncFormatter(lambda power, _: _power_of_ten(power))
        return AutoLocator(), ScalarFormatter(useOffset=False)


def draw_map(table: pd.DataFrame) -> Figure:
    """Draw the table of `upcross.rate_map`. Without a rate along the driven cell, this shows the SD."""
    scale = _scale(table)
    parent = parent_rows(table)

    figure = Figure(figsize=(8, 4.6), layout="constrained")
    shape, profile = figure.subplots(1, 2, width_ratios=(1.3, 1))
    place = _draw_cell(shape, table, parent, scale)
    along = np.column_stack([table["path_distance_um"], scale.values])
    regions = _draw_profile(profile, table, along, parent, scale)

    marks = []
    for row, style, label in _landmarks(table, scale):
        marks += shape.plot(*place[row], label=label, markeredgewidth=0.9, **style)
        profile.plot(*along[row], markeredgewidth=0.9, **style)
    figure_legend(figure, marks + regions, min(len(marks + regions), 6))
    for axes, letter in zip((shape, profile), "ab", strict=True):
        axes.set_title(letter, loc="left", fontweight="bold", fontsize=11)
    return figure


def plot_map(axes: Axes, table: pd.DataFrame) -> None:
    _draw_cell(axes, table, parent_rows(table), _scale(table))


def _scale(table: pd.DataFrame) -> _Scale:
    power = table["log10_upcrossing_rate_Hz"].to_numpy(float)
    # One rough point is a point drive. Rough neighbours are a stretch under white noise.
    rough = table[table["sd_dvdt_mV_per_ms"].isna()]
    if np.isnan(power).all() or rough["parent_id"].isin(rough["id"]).any():
        sd = table["sd_mV"].to_numpy(float)
        return _Scale(sd, "SD of the voltage (mV)", *_limits(sd))
    low, high = np.nanmin(power), np.nanmax(power)
    if high - low < 2 and low > -4:
        return _Scale(10**power, "Upcrossing rate (Hz)", *_limits(10**power))
    # Stretch the range, within reason, to take in the soma.
    soma = power[table["region"] == "soma"].min(initial=high)
    low = max(low, high - np.clip(high - soma + 0.5, _DECADES, 2 * _DECADES))
    return _Scale(power, "Upcrossing rate (Hz)", min(low, high - 2), high, logarithmic=True)


def _limits(values: Floats) -> tuple[float, float]:
    """Return a range of colours so wide that rounding errors get none of their own."""
    low, high = np.nanmin(values), np.nanmax(values)
    return (min(low, 0.99 * high), high) if high > 0 else (0, 1)


def _power_of_ten(power: float) -> str:
    return f"$10^{{{power + 0:.0f}}}$"


def _landmarks(table: pd.DataFrame, scale: _Scale) -> list[tuple[int, dict, str]]:
    landmarks = []
    soma = np.flatnonzero((table["region"] == "soma") & (table["path_distance_um"] == 0))
    if len(soma):
        xyz = table[["x_um", "y_um", "z_um"]].to_numpy()[soma]
        landmarks.append((int(soma[np.linalg.norm(xyz - xyz.mean(axis=0), axis=1).argmin()]), _SOMA, "soma"))
    row = int(np.nanargmax(scale.values))
    peak = scale.values[row]
    if scale.label.endswith("(mV)"):
        label = f"largest: {peak:.3g} mV"
    elif scale.logarithmic and peak < -4:
        label = f"likeliest: $10^{{{peak:.1f}}}$ Hz"
    else:
        label = f"likeliest: {table['upcrossing_rate_Hz'].iloc[row]:.3g} Hz"
    return [*landmarks, (row, _PEAK, f"{label}, at point {table['id'].iloc[row]}")]


def _draw_cell(axes: Axes, table: pd.DataFrame, parent: Ints, scale: _Scale) -> Floats:
    """Draw the cell in the scale's colours, and return where each point is drawn."""
    place, width = table[["x_um", "y_um", "z_um"]].to_numpy()[:, seen_axes(table)], line_widths(table)

    # The highest values go on top.
    order = np.argsort(np.nan_to_num(scale.values, nan=-np.inf))
    lines = LineCollection(
        list(np.stack([place[parent], place], axis=1)[order]),
        array=scale.values[order],
        cmap=_SHADES,
        norm=Normalize(scale.low, scale.high),
        linewidths=np.minimum(width, width[parent])[order],
        capstyle="round",
        rasterized=True,
    )
    axes.add_collection(lines)
    frame_cell(axes, place)

    locator, formatter = scale.ticks()
    extend = "min" if np.nanmin(scale.values) < scale.low else "neither"
    bar = axes.figure.colorbar(
        lines,
        ax=axes,
        ticks=locator,
        format=formatter,
        label=scale.label,
        extend=extend,
        location="left",
        shrink=0.6,
        pad=0.02,
    )
    bar.ax.spines[:].set_visible(False)
    return place


def _draw_profile(
    axes: Axes, table: pd.DataFrame, along: Floats, parent: Ints, scale: _Scale
) -> list[Line2D]:
    """Draw the values against distance, and return the regions' entries for the legend."""
    handles = []
    for name, colour in region_colours(table).items():
        rows = np.flatnonzero((table["region"] == name) & (along[:, 0] > 0))
        if len(rows):
            segments = list(np.stack([along[parent[rows]], along[rows]], axis=1))
            width = 0.8 if table["radius_um"].notna().any() else 1.8
            axes.add_collection(
                LineCollection(segments, colors=[colour], linewidths=width, capstyle="round", rasterized=True)
            )
            handles.append(Line2D([], [], color=colour, label=region_label(name)))
    margin = 0.04 * (scale.high - scale.low)
    # A long axon that has left the scale would squeeze the dendrites together.
    on_scale = (along[:, 1] >= scale.low) | (table["region"] != "axon")
    reach_um = along[on_scale, 0].max(initial=1)
    axes.set(
        xlim=(-0.03 * reach_um, 1.03 * reach_um),
        ylim=(scale.low - margin, scale.high + margin),
        xlabel=f"Path distance from the {'soma' if (table['region'] == 'soma').any() else 'root'} (µm)",
        ylabel=scale.label,
    )
    locator, formatter = scale.ticks()
    axes.yaxis.set(major_locator=locator, major_formatter=formatter)
    return handles[:10]
