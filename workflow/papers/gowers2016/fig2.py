"""The equivalent circuit of a resonant membrane."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from upcross.figures import COLOURS, INK, Tables, panels

STUDIES: list[str] = []

_TOP, _BOTTOM = 3.0, 0.0
_ARROW = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0}


def draw(tables: Tables) -> Figure:
    figure, (axes,) = panels(inches=(4.8, 3.4))
    active = COLOURS[1]
    _wire(axes, [0, 4.8], [_TOP, _TOP])
    _wire(axes, [0, 4.8], [_BOTTOM, _BOTTOM])
    for y, end, name in ((_TOP, _TOP + 0.4, "inside, $V$"), (_BOTTOM, _BOTTOM - 0.4, "outside")):
        _wire(axes, [2.4, 2.4], [y, end])
        axes.plot(2.4, end, "o", color=INK, markerfacecolor="white", markersize=5)
        axes.text(2.55, end, name, va="center")

    _wire(axes, [0, 0, np.nan, 0, 0], [_BOTTOM, 1.2, np.nan, 1.8, _TOP])
    turn = np.linspace(0, 2 * np.pi, 80)
    _wire(axes, 0.3 * np.cos(turn), 1.5 + 0.3 * np.sin(turn))
    axes.annotate("", (0, 1.72), (0, 1.28), arrowprops=_ARROW | {"color": INK})
    _name(axes, 0.08, 1.5, r"$I_\mathrm{syn}$")

    _plates(axes, 1.6, _BOTTOM, _TOP, 0.28)
    _name(axes, 1.66, 1.5, "$C$")

    _resistor(axes, 3.2, 1.2, _TOP, INK)
    _name(axes, 3.2, 2.1, "$R_L$")
    _plates(axes, 3.2, _BOTTOM, 1.2, 0.14)
    _name(axes, 3.26, 0.6, "$E_L$")

    _resistor(axes, 4.8, 1.85, _TOP, active)
    _name(axes, 4.8, 2.42, "$R_h$", active)
    along = np.linspace(0, 1, 200)
    _wire(
        axes,
        [4.8, *(4.8 + 0.17 * abs(np.sin(4 * np.pi * along))), 4.8],
        [1.85, *(1.8 - 0.8 * along), 0.9],
        active,
    )
    _name(axes, 4.8, 1.4, "$L_h$", active)
    _plates(axes, 4.8, _BOTTOM, 0.9, 0.14, active)
    _name(axes, 4.86, 0.45, "$E_L$", active)
    axes.annotate("", (4.45, 2.15), (4.45, 2.75), arrowprops=_ARROW | {"color": active})
    axes.text(4.38, 2.45, "$I_h$", ha="right", va="center", color=active, fontsize=11)

    axes.set(xlim=(-0.5, 5.7), ylim=(-0.6, 3.6), aspect="equal")
    axes.set_axis_off()
    return figure


def _wire(axes: Axes, x: object, y: object, colour: object = INK) -> None:
    axes.plot(np.asarray(x), np.asarray(y), color=colour, linewidth=1.4, solid_joinstyle="round")


def _name(axes: Axes, x: float, y: float, text: str, colour: object = INK) -> None:
    axes.text(x + 0.3, y, text, va="center", color=colour, fontsize=11)


def _resistor(axes: Axes, x: float, low: float, high: float, colour: object) -> None:
    zigzag = (low + high) / 2 + np.linspace(-0.36, 0.36, 13)
    _wire(axes, [x, *(x + 0.15 * np.sin(np.arange(13) * np.pi / 2)), x], [low, *zigzag, high], colour)


def _plates(
    axes: Axes, x: float, low: float, high: float, upper_half_width: float, colour: object = INK
) -> None:
    """A capacitor, or with a shorter upper plate a battery whose inside is negative."""
    under, over = (low + high) / 2 - 0.07, (low + high) / 2 + 0.07
    _wire(axes, [x, x, np.nan, x - 0.28, x + 0.28], [low, under, np.nan, under, under], colour)
    _wire(
        axes,
        [x, x, np.nan, x - upper_half_width, x + upper_half_width],
        [high, over, np.nan, over, over],
        colour,
    )
