"""A dendritic tree with input at one electrotonic distance, and its equivalent cylinder."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, Rectangle

from upcross.figures import COLOURS, GREY, INK, Tables, panels

STUDIES: list[str] = []

LENGTH, SOURCE = 6.0, 4.7
TREE_Y, RADIUS = 3.0, 0.33
_INPUT = COLOURS[1]
_ARROW = {"arrowstyle": "-|>", "color": _INPUT, "shrinkA": 0, "shrinkB": 0}


def draw(tables: Tables) -> Figure:
    figure, (axes,) = panels(inches=(5.6, 4))
    _draw_tree(axes)
    _draw_cylinder(axes)
    for x, name in ((0, "$x = 0$"), (SOURCE, "$x_0$"), (LENGTH, "$x = L$")):
        axes.plot([x, x], [RADIUS, TREE_Y + 1.45], color=GREY, linestyle=":", linewidth=0.8, zorder=0)
        axes.text(x, -RADIUS - 0.15, name, ha="center", va="top", fontsize=10)
    axes.set(xlim=(-0.9, 7.1), ylim=(-0.95, 4.7), aspect="equal")
    axes.set_axis_off()
    return figure


def _draw_tree(axes: Axes) -> None:
    """Each branch point keeps the sum of diameters to the power 3/2, as Rall's mapping needs."""
    heights, start, width = np.array([TREE_Y]), 0.0, 7.0
    for end, spread in ((1.3, 0.0), (2.6, 0.7), (4.0, 0.35), (LENGTH, 0.18)):
        parents = np.repeat(heights, 2 if spread else 1)
        heights = parents + np.resize([-spread, spread], len(parents))
        for low, high in zip(parents, heights, strict=True):
            axes.plot(
                [start, start + 0.5, end],
                [low, high, high],
                color=INK,
                linewidth=width,
                solid_capstyle="round",
            )
        start, width = end, width / 2 ** (2 / 3)
    axes.plot(np.full(len(heights), SOURCE), heights, "o", color=_INPUT, markersize=6)
    axes.text(SOURCE, TREE_Y + 1.5, "inputs", color=_INPUT, ha="center", va="bottom")
    axes.add_patch(Circle((-0.15, TREE_Y), 0.3, facecolor="white", edgecolor=INK, linewidth=1.5, zorder=3))
    axes.text(-0.25, TREE_Y + 0.4, "soma", ha="right", va="bottom")


def _draw_cylinder(axes: Axes) -> None:
    axes.add_patch(Rectangle((0, -RADIUS), LENGTH, 2 * RADIUS, facecolor="0.92", edgecolor="none", zorder=2))
    axes.hlines([-RADIUS, RADIUS], 0, LENGTH, color=INK, linewidth=1.3, zorder=2)
    for x, shade, layer in ((0, "0.92", 1), (LENGTH, "0.7", 3)):
        axes.add_patch(
            Ellipse((x, 0), 0.3, 2 * RADIUS, facecolor=shade, edgecolor=INK, linewidth=1.3, zorder=layer)
        )
    axes.text(-0.25, 0, "sealed", ha="right", va="center")
    axes.text(LENGTH + 0.25, 0, "sealed", va="center")
    axes.text(2.2, 0, "equivalent cylinder, $V(x, t)$", ha="center", va="center")
    axes.annotate("", (SOURCE, RADIUS), (SOURCE, 1.25), arrowprops=_ARROW | {"linewidth": 1.8})
    axes.text(
        SOURCE - 0.15,
        0.9,
        r"$a + b\,\mathrm{d}W/\mathrm{d}t$",
        color=_INPUT,
        ha="right",
        va="center",
        fontsize=10,
    )
