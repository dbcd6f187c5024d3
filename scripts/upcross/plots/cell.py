"""The pictures of a cell: by region for `upcross describe`, and by upcrossing rate for `upcross map`."""

from dataclasses import dataclass
from itertools import chain, cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoLocator, Formatter, FuncFormatter, Locator, MaxNLocator, ScalarFormatter

from upcross.plots.marks import OPEN_MARKER, line_key
from upcross.plots.style import COLOURS, INK, figure_legend, legend, panels, plain
from upcross.results import Description
from upcross.support.arrays import Bools, Floats, Ints

# Far along an axon the rate falls by hundreds of decades, which would leave the rest one colour.
_DECADES = 4
# Without its palest yellow, in which thin lines vanish.
_SHADES = ListedColormap(colormaps["plasma"](np.linspace(0, 0.88, 256))).with_extremes(bad="0.7")
_SOMA = OPEN_MARKER | {"marker": "o", "markersize": 8, "color": "black"}
_PEAK = OPEN_MARKER | {"marker": "*", "markersize": 12, "color": "black"}
_LINKS: dict[str, Any] = {"capstyle": "round", "rasterized": True}


def draw_description(description: Description) -> Figure:
    figure, (axes,) = panels(inches=(5, 5))
    plot_cell(axes, description.locations, description.places_um)
    return figure


def plot_regions(axes: Axes, table: pd.DataFrame) -> None:
    """Draw a bar for each region's area, or for its length if the cell is idealised."""
    has_areas = table["area_um2"].notna().any()
    sizes = table["area_um2" if has_areas else "length_um"].astype(float)
    axes.bar([plain(name) for name in table["region"]], sizes, color=COLOURS[0])
    axes.set_ylabel("Membrane area (µm²)" if has_areas else "Length (µm)")


def plot_cell(axes: Axes, table: pd.DataFrame, places_um: dict[str, list[float]]) -> None:
    seen = _seen_axes(table)
    place = table[["x_um", "y_um", "z_um"]].to_numpy()[:, seen]
    keys = _draw_regions(axes, table, place, _line_widths(table), np.ones(len(table), bool))
    if len(soma := np.flatnonzero(table["region"] == "soma")):
        axes.plot(*place[soma[0]], marker="o", markersize=9, color=_region_colours(table)["soma"])
    markers = chain([("*", 11)], cycle((each, 7) for each in "v^<>"))
    for (key, xyz_um), (marker, size) in zip(places_um.items(), markers, strict=False):
        keys += axes.plot(
            *np.array(xyz_um)[seen], marker, color=INK, markersize=size, label=key, **OPEN_MARKER
        )
    _frame_cell(axes, place)
    legend(axes, keys[:20], columns=5)


def _draw_regions(
    axes: Axes, table: pd.DataFrame, place: Floats, widths: Floats, shown: Bools
) -> list[Line2D]:
    """Link each shown point to its parent in its region's colour, and return the legend's entries."""
    links, keys = np.stack([place[_parent_rows(table)], place], axis=1), []
    for name, colour in _region_colours(table).items():
        if len(rows := np.flatnonzero((table["region"] == name) & shown)):
            axes.add_collection(
                LineCollection(list(links[rows]), colors=[colour], linewidths=widths[rows], **_LINKS)
            )
            keys.append(line_key(f"type {name}" if name.lstrip("-").isdigit() else plain(name), colour))
    return keys


def _parent_rows(table: pd.DataFrame) -> Ints:
    """Return the row of each point's parent. The root is its own."""
    parent = pd.Index(table["id"]).get_indexer(table["parent_id"])
    return np.where(parent < 0, np.arange(len(table)), parent)


def _seen_axes(table: pd.DataFrame) -> Ints:
    """Choose two coordinates to draw: x and y, in which cells are traced, unless they hide most of it."""
    span = np.ptp(table[["x_um", "y_um", "z_um"]].to_numpy(), axis=0)
    return np.delete(np.arange(3), span.argmin() if span[2] > 2 * span.min() else 2)


def _line_widths(table: pd.DataFrame) -> Floats:
    """Return the width of each point's link to its parent, from the thinner of their radii."""
    radius = table["radius_um"].to_numpy(float)
    width = np.where(np.isnan(radius), 4, np.clip(1.3 * np.sqrt(radius), 0.5, 5))
    return np.minimum(width, width[_parent_rows(table)])


def _region_colours(table: pd.DataFrame) -> dict[str, Any]:
    """Give each region a colour, which for the usual ones is the same in every cell."""
    usual = ["basal" if table["radius_um"].notna().any() else "dendrite", "apical", "axon"]
    return dict(zip(dict.fromkeys([*usual, *sorted(set(table["region"]))]), cycle(COLOURS)))


def _frame_cell(axes: Axes, place: Floats) -> None:
    """Fit the axes to the cell, and put a scale bar below it in their place."""
    axes.update_datalim(place)
    size = max(np.ptp(place, axis=0).max(), 10)
    length = max(step for step in np.outer([1, 2, 5], 10.0 ** np.arange(18)).flat if step <= size / 4)
    right, y = place[:, 0].max(), place[:, 1].min() - 0.07 * size
    axes.plot([right - length, right], [y, y], color="black", linewidth=2, solid_capstyle="butt")
    middle = (right - length / 2, y)
    axes.annotate(f"{length:g} µm", middle, (0, -4), textcoords="offset points", ha="center", va="top")
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.04)
    axes.autoscale_view()
    axes.set_axis_off()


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
            return MaxNLocator(6, integer=True), FuncFormatter(lambda power, _: f"$10^{{{power + 0:.0f}}}$")
        return AutoLocator(), ScalarFormatter(useOffset=False)


def draw_map(table: pd.DataFrame) -> Figure:
    """Draw the table of `upcross.rate_map`. Without a rate along the driven cell, this shows the SD."""
    scale = _scale(table)
    figure = Figure(figsize=(8, 4.6), layout="constrained")
    shape, profile = figure.subplots(1, 2, width_ratios=(1.3, 1))
    place = _draw_cell(shape, table, scale)
    along = np.column_stack([table["path_distance_um"], scale.values])
    regions = _draw_profile(profile, table, along, scale)

    marks = []
    for row, style, label in _landmarks(table, scale):
        marks += shape.plot(*place[row], label=label, **style)
        profile.plot(*along[row], **style)
    figure_legend(figure, marks + regions, min(len(marks + regions), 6))
    for axes, letter in zip((shape, profile), "ab", strict=True):
        axes.set_title(letter, loc="left", fontweight="bold", fontsize=11)
    return figure


def plot_map(axes: Axes, table: pd.DataFrame) -> None:
    _draw_cell(axes, table, _scale(table))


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


def _draw_cell(axes: Axes, table: pd.DataFrame, scale: _Scale) -> Floats:
    """Draw the cell in the scale's colours, and return where each point is drawn."""
    place = table[["x_um", "y_um", "z_um"]].to_numpy()[:, _seen_axes(table)]
    # The highest values go on top.
    order = np.argsort(np.nan_to_num(scale.values, nan=-np.inf))
    links = np.stack([place[_parent_rows(table)], place], axis=1)
    lines = LineCollection(list(links[order]), linewidths=_line_widths(table)[order], **_LINKS)
    lines.set(array=scale.values[order], cmap=_SHADES, norm=Normalize(scale.low, scale.high))
    axes.add_collection(lines)
    _frame_cell(axes, place)

    locator, formatter = scale.ticks()
    extend = "min" if np.nanmin(scale.values) < scale.low else "neither"
    beside: dict[str, Any] = {"ax": axes, "location": "left", "shrink": 0.6, "pad": 0.02}
    bar = axes.figure.colorbar(
        lines, ticks=locator, format=formatter, label=scale.label, extend=extend, **beside
    )
    bar.ax.spines[:].set_visible(False)
    return place


def _draw_profile(axes: Axes, table: pd.DataFrame, along: Floats, scale: _Scale) -> list[Line2D]:
    """Draw the values against distance, and return the regions' entries for the legend."""
    width = 0.8 if table["radius_um"].notna().any() else 1.8
    handles = _draw_regions(axes, table, along, np.full(len(table), width), along[:, 0] > 0)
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
