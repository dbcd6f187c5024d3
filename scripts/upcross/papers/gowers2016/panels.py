"""Panels that several figures share."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.claims import rows_at
from upcross.papers.gowers2016.columns import DT, DX, PLACE, RICE
from upcross.plots.marks import line_key, marker_key, series, simulated, simulated_rates, simulated_variance
from upcross.plots.style import MARKERS, figure_legend, legend, panels

PLACE_LABEL = "Position $X$ (µm)"
TRIGGER_LABEL = "Trigger position $X_0$ (µm)"
_JOINED: dict[str, Any] = {"linestyle": ":", "linewidth": 0.8}

Label = Callable[[Any], str]


def method_legend(figure: Figure) -> None:
    figure_legend(figure, [line_key("theory"), marker_key("simulation")])


def variance_profiles(
    axes: Axes, theory: pd.DataFrame, simulation: pd.DataFrame, key: str, title: str, label: Label
) -> None:
    for value, rows, colour in series(theory, key):
        axes.plot(rows[PLACE], rows["sd_mV"] ** 2, color=colour, label=label(value))
        simulated_variance(axes, rows_at(simulation, {key: value}), PLACE, colour)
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
    for value, rows, colour in series(theory, key):
        upcrossing_curve(axes, rows, rows_at(simulation, {key: value}), PLACE, colour, label(value))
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

    for index, (dx_um, rows, _) in enumerate(series(select(tables["white_resolution"]), DX)):
        simulated_rates(
            resolution, rows, DT, str(0.6 - 0.3 * index), MARKERS[index + 1], label=f"{dx_um:g}", **_JOINED
        )
    resolution.set(xscale="log", xlabel="Time step (ms)", ylabel="Firing rate at 45 µm (Hz)")
    legend(resolution, title="Compartment length (µm)")
    method_legend(figure)
    return figure
