"""The picture of `upcross describe`: the cell by region, with its trigger and electrodes."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from upcross.plots.marks import line_key
from upcross.plots.style import COLOURS, INK, legend, panels, plain
from upcross.results import Description
from upcross.support.arrays import Floats, Ints


def draw_description(description: Description) -> Figure:
    figure, (axes,) = panels(inches=(5, 5))
    plot_cell(axes, description)
    return figure


def plot_cell(axes: Axes, description: Description) -> None:
    table = description.locations
    seen, parent, width = seen_axes(table), parent_rows(table), line_widths(table)
    place, keys = table[["x_um", "y_um", "z_um"]].to_numpy()[:, seen], []
    for name, colour in region_colours(table).items():
        if len(rows := np.flatnonzero(table["region"] == name)):
            segments = list(np.stack([place[parent[rows]], place[rows]], axis=1))
            widths = np.minimum(width, width[parent])[rows]
            axes.add_collection(
                LineCollection(
                    segments, colors=[colour], linewidths=widths, capstyle="round", rasterized=True
                )
            )
            keys.append(line_key(region_label(name), colour))
            if name == "soma":
                axes.plot(*place[rows[0]], marker="o", markersize=9, color=colour)
    for (key, xyz_um), marker in zip(
        description.places_um.items(), "*" + "v^<>" * len(description.places_um), strict=False
    ):
        style: dict[str, Any] = {
            "marker": marker,
            "markersize": 11 if marker == "*" else 7,
            "markerfacecolor": "white",
        }
        keys += axes.plot(
            *np.array(xyz_um)[seen], color=INK, linestyle="", markeredgewidth=0.9, label=key, **style
        )
    frame_cell(axes, place)
    legend(axes, keys[:20], columns=5)


def parent_rows(table: pd.DataFrame) -> Ints:
    """Return the row of each point's parent. The root is its own."""
    parent = pd.Index(table["id"]).get_indexer(table["parent_id"])
    return np.where(parent < 0, np.arange(len(table)), parent)


def seen_axes(table: pd.DataFrame) -> Ints:
    """Choose two coordinates to draw: x and y, in which cells are traced, unless they hide most of it."""
    span = np.ptp(table[["x_um", "y_um", "z_um"]].to_numpy(), axis=0)
    return np.delete(np.arange(3), span.argmin() if span[2] > 2 * span.min() else 2)


def line_widths(table: pd.DataFrame) -> Floats:
    radius = table["radius_um"].to_numpy(float)
    return np.where(np.isnan(radius), 4, np.clip(1.3 * np.sqrt(radius), 0.5, 5))


def region_colours(table: pd.DataFrame) -> dict[str, Any]:
    """Give each region a colour, which for the usual ones is the same in every cell."""
    usual = ["basal" if table["radius_um"].notna().any() else "dendrite", "apical", "axon"]
    return dict(zip(dict.fromkeys([*usual, *sorted(set(table["region"]))]), cycle(COLOURS)))


def region_label(name: str) -> str:
    return f"type {name}" if name.lstrip("-").isdigit() else plain(name)


def frame_cell(axes: Axes, place: Floats) -> None:
    axes.update_datalim(place)
    _draw_scale_bar(axes, place)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.04)
    axes.autoscale_view()
    axes.set_axis_off()


def _draw_scale_bar(axes: Axes, place: Floats) -> None:
    """Draw a scale bar below the cell, where it covers nothing."""
    size = max(np.ptp(place, axis=0).max(), 10)
    length = max(step for step in np.outer([1, 2, 5], 10.0 ** np.arange(18)).flat if step <= size / 4)
    right, y = place[:, 0].max(), place[:, 1].min() - 0.07 * size
    axes.plot([right - length, right], [y, y], color="black", linewidth=2, solid_capstyle="butt")
    middle = (right - length / 2, y)
    axes.annotate(f"{length:g} µm", middle, (0, -4), textcoords="offset points", ha="center", va="top")
