"""The seven morphologies, and upcrossings beside threshold and reset."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from upcross.figures import COLOURS, GREY, INK, Tables, legend, letter, line_key, marker_key

STUDIES = ["trace"]

BLUE, RED, ORANGE = COLOURS[0], COLOURS[1], COLOURS[4]
WINDOW_MS = 600


class Shape(NamedTuple):
    name: str
    dendrite_angles: tuple[float, ...]
    soma_radius: float = 0.05
    has_axon: bool = False
    triggers: tuple[float, ...] = (0,)


SHAPES = (
    Shape("i\nclosed\ndendrite", (), 0, triggers=()),
    Shape("ii\none\ndendrite", (0,)),
    Shape("iii\ntwo\ndendrites", (0, 180)),
    Shape("iv\ndendrite\nand axon", (0,), has_axon=True, triggers=(0, -0.4)),
    Shape("v\ndendrites\nand axon", (-24, 0, 24), has_axon=True, triggers=(-0.4,)),
    Shape("vi\ndendrite\nand soma", (0,), 0.16),
    Shape("vii\ndendrites,\nsoma, axon", (-24, 0, 24), 0.16, True, (0, -0.4)),
)


def draw(tables: Tables) -> Figure:
    figure = Figure(figsize=(7.2, 5.6))
    shapes, trace = figure.subplots(2, height_ratios=(1.35, 1))
    for column, shape in enumerate(SHAPES):
        _draw_shape(shapes, 1.2 * column, shape)
    shapes.set(xlim=(-0.55, 7.8), ylim=(-1.95, 1.15), aspect="equal")
    shapes.set_axis_off()
    keys = [line_key("dendrite", linewidth=2), line_key("axon", RED, linewidth=1.3)]
    legend(
        shapes,
        [*keys, marker_key("trigger", BLUE, "$←$", markersize=10, markerfacecolor=BLUE, markeredgewidth=0)],
    )
    _draw_trace(trace, tables["trace"])
    letter(shapes, "a")
    letter(trace, "b")
    return figure


def _draw_shape(axes: Axes, x: float, shape: Shape) -> None:
    origin = np.array([x, 0.0])
    for angle in shape.dendrite_angles:
        _draw_endless(axes, origin, angle, INK, 2)
    if shape.has_axon:
        _draw_endless(axes, origin, 180, RED, 1.3)
    if shape.soma_radius:
        axes.add_patch(
            Circle((x, 0), shape.soma_radius, facecolor="white", edgecolor=INK, linewidth=1.2, zorder=3)
        )
    else:
        axes.plot([x, x], [-1, 1], color=INK, linewidth=2, solid_capstyle="butt")
        axes.hlines([-1, 1], x - 0.13, x + 0.13, color=INK, linewidth=1.3)
    for y in shape.triggers:
        tip = x + 0.04 + (shape.soma_radius if y == 0 else 0)
        arrow = {"arrowstyle": "-|>", "color": BLUE, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", (tip, y), (tip + 0.35, y), arrowprops=arrow)
    axes.text(x, -1.2, shape.name, ha="center", va="top", fontsize=8)


def _draw_endless(axes: Axes, origin: np.ndarray, angle: float, colour: object, width: float) -> None:
    """A neurite that ends in the two strokes of a semi-infinite cable. Angles are from the vertical."""
    along = np.array([np.sin(np.radians(angle)), np.cos(np.radians(angle))])
    stroke = 0.09 * np.array([along[1], -along[0]]) + 0.03 * along
    axes.plot(
        *np.transpose([origin, origin + 0.93 * along]), color=colour, linewidth=width, solid_capstyle="butt"
    )
    for centre in (origin + 0.93 * along, origin + along):
        axes.plot(*np.transpose([centre - stroke, centre + stroke]), color=colour, linewidth=1)


def _draw_trace(axes: Axes, trace: pd.DataFrame) -> None:
    """From a little before the first pair of well separated spikes that fits the window."""
    threshold_mV = trace["trigger.threshold_mV"].iloc[0]
    spikes_ms = trace["time_ms"][trace["spike"] & (trace["time_ms"] > 100)].to_numpy()
    gaps_ms = np.diff(spikes_ms)
    start_ms = next(iter(spikes_ms[:-1][(gaps_ms > 100) & (gaps_ms < WINDOW_MS - 200)]), 100) - 100
    shown = trace[trace["time_ms"].between(start_ms, start_ms + WINDOW_MS)]
    time_ms = shown["time_ms"] - start_ms
    axes.plot(time_ms, shown["free_mV"], color=BLUE, linewidth=1, label="without reset")
    axes.plot(
        time_ms, shown["voltage_mV"], color=ORANGE, linewidth=1, linestyle=(0, (3, 1.5)), label="with reset"
    )
    axes.axhline(threshold_mV, color=GREY, linestyle=":", linewidth=1, label="threshold")
    axes.set(xlabel="Time (ms)", ylabel="Voltage at the trigger (mV)", xlim=(0, WINDOW_MS))
    legend(axes)
