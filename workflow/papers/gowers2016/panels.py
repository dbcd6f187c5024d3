"""Panels that several figures share."""

from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from upcross.figures import (
    MARKERS,
    Tables,
    figure_legend,
    legend,
    line_key,
    marker_key,
    paired_series,
    panels,
    series,
    simulated,
    simulated_rates,
    simulated_variance,
    trigger_place,
)

from .columns import DT, DX, PLACE, RICE

PLACE_LABEL = "Position $X$ (µm)"
TRIGGER_LABEL = "Trigger position $X_0$ (µm)"
_JOINED: dict[str, Any] = {"linestyle": ":", "linewidth": 0.8}

Label = Callable[[Any], str]


def method_legend(figure: Figure) -> None:
    figure_legend(figure, [line_key("theory"), marker_key("simulation")])


def variance_profiles(
    axes: Axes, theory: pd.DataFrame, simulation: pd.DataFrame, key: str, title: str, label: Label
) -> None:
    for value, line, marks, colour in paired_series(theory, simulation, key):
        axes.plot(line[PLACE], line["sd_mV"] ** 2, color=colour, label=label(value))
        simulated_variance(axes, marks, PLACE, colour)
    axes.set(xlabel=PLACE_LABEL, ylabel="Variance (mV²)")
    legend(axes, title=title)


def upcrossing_curve(
    axes: Axes, theory: pd.DataFrame, simulation: pd.DataFrame, x: str, colour: Any, label: str
) -> None:
    axes.plot(theory[x], theory[RICE], color=colour, label=label)
    simulated(axes, simulation[x], simulation[f"sim_{RICE}"], simulation["sim_upcrossing_rate_se_Hz"], colour)
    axes.set_ylabel("Upcrossing rate (Hz)")


def upcrossing_profiles(
    axes: Axes, theory: pd.DataFrame, simulation: pd.DataFrame, key: str, title: str, label: Label
) -> None:
    for value, line, marks, colour in paired_series(theory, simulation, key):
        upcrossing_curve(axes, line, marks, PLACE, colour, label(value))
    axes.set_xlabel(TRIGGER_LABEL)
    legend(axes, title=title)


def white_noise_figure(
    tables: Tables, select: Callable[[pd.DataFrame], pd.DataFrame], key: str, title: str, label: Label
) -> Figure:
    """Variance, firing rate, and the rate's dependence on the resolution, for the selected rows."""
    figure, (variance, rate, resolution) = panels(1, 3, (3.2, 3.3))
    simulation = select(tables["white_simulated"])
    variance_profiles(variance, select(tables["white"]), simulation, key, title, label)

    for value, rows, colour in series(simulation, key):
        simulated_rates(rate, rows, PLACE, colour, label=label(value), **_JOINED)
    rate.set(xlabel=TRIGGER_LABEL, ylabel="Firing rate (Hz)")
    legend(rate, title=title)

    refined = select(tables["white_resolution"])
    greys = np.linspace(0.6, 0, refined[DX].nunique())
    for (dx_um, rows, _), grey, marker in zip(series(refined, DX), greys, cycle(MARKERS[1:])):
        simulated_rates(resolution, rows, DT, str(grey), marker, label=f"{dx_um:g}", **_JOINED)
    resolution.set(xscale="log", xlabel="Time step (ms)", ylabel=f"Firing rate {trigger_place(refined)} (Hz)")
    legend(resolution, title="Compartment length (µm)")
    method_legend(figure)
    return figure
