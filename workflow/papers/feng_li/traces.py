"""The voltage traces of Figs 1, 2 and 5 to 7."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from upcross.figures import COLOURS, GREY, INK, figure_legend, line_key, panels, rows_at, stated

from .reading import PERIOD, P, onsets_ms

SOMA, DENDRITE = COLOURS[:2]
INPUT_LABEL = "Input (µA/cm²)"
_SHOWN_MS = 400
_SOMATA = ("small soma", "large soma")
_SHADE = "0.92"


def integrate_and_fire(table: pd.DataFrame, soma_fraction: float) -> Figure:
    """The soma above the dendrite."""
    rows = rows_at(table, {P: soma_fraction})
    rows = rows[rows["time_ms"] <= _SHOWN_MS]
    time_ms, spikes_ms = rows["time_ms"], rows["time_ms"][rows["spike"]]
    threshold_mV, reset_mV = rows[["trigger.threshold_mV", "trigger.reset_mV"]].iloc[0]
    figure, (soma, dendrite) = panels(2, 1, (7.2, 2.1), sharex=True)
    soma.plot(time_ms, rows["voltage_mV"], color=SOMA, linewidth=0.7)
    # A small soma recovers from its reset between two samples.
    soma.vlines(spikes_ms, reset_mV, threshold_mV, color=SOMA, linewidth=0.4)
    soma.vlines(spikes_ms, threshold_mV + 2, threshold_mV + 4, color=INK, linewidth=0.6)
    soma.set(ylabel="Soma, $V_s$ (mV)", title=f"$p$ = {soma_fraction:g}")
    dendrite.plot(time_ms, rows["free_dendrite_mV"], color=GREY, linewidth=0.5)
    dendrite.plot(time_ms, rows["dendrite_mV"], color=DENDRITE, linewidth=0.7)
    dendrite.set(xlabel="Time (ms)", ylabel="Dendrite, $V_d$ (mV)", xlim=(0, time_ms.max()))
    for axes in (soma, dendrite):
        axes.axhline(threshold_mV, color=INK, linestyle=":", linewidth=0.8)
    keys = [
        line_key("soma", SOMA),
        line_key("dendrite", DENDRITE),
        line_key("dendrite without resets", GREY),
        line_key("threshold", linestyle=":"),
        line_key("spikes", linestyle="none", marker="|", markersize=7, markeredgewidth=0.8),
    ]
    figure_legend(figure, keys)
    return figure


def slope_detector(table: pd.DataFrame, column: str, name: str, colour: Any, letters: str) -> Figure:
    """A small soma above a large one: the whole run, and two cycles of it beside the input."""
    figure, axes = panels(2, 2, (3.8, 2.4), " ".join(letters), width_ratios=(5, 4), sharey=True)
    for whole, close, label in zip(axes[::2], axes[1::2], _SOMATA, strict=True):
        rows = rows_at(table, {"label": label})
        near = around_a_burst(rows)
        overview(whole, rows, near, column, colour)
        whole.set(ylabel=f"{name} (mV)", title=f"$p$ = {stated(rows[P])}")
        close_up(close, near, column, colour)
        twin = close.twinx()
        twin.plot(near["time_ms"], near["input_uA_cm2"], color=INK, linestyle="--", linewidth=0.8)
        twin.set(ylabel=INPUT_LABEL, ymargin=0.18)
        twin.locator_params(axis="y", nbins=3, steps=[1, 2, 5, 10])
        twin.spines["right"].set_visible(True)
    keys = [
        line_key(name.split(",")[0].lower(), colour),
        line_key("input", linestyle="--", linewidth=0.8),
        *slope_keys(),
    ]
    figure_legend(figure, keys)
    return figure


def around_a_burst(rows: pd.DataFrame) -> pd.DataFrame:
    """Two cycles, of which the second holds the first burst of the settled cell, if it has one."""
    period_ms = rows[PERIOD].iloc[0]
    peak_ms = period_ms * round([*onsets_ms(rows), rows["time_ms"].max() / 2][0] / period_ms)
    return rows[rows["time_ms"].between(peak_ms - 1.5 * period_ms, peak_ms + 0.5 * period_ms)]


def overview(axes: Axes, rows: pd.DataFrame, near: pd.DataFrame, column: str, colour: Any) -> None:
    axes.plot(rows["time_ms"], rows[column], color=colour, linewidth=0.6)
    ends_ms = near["time_ms"].iloc[[0, -1]]
    axes.plot(ends_ms, [0.01, 0.01], color=INK, linewidth=3, transform=axes.get_xaxis_transform())
    axes.set(xlabel="Time (ms)", xlim=(0, rows["time_ms"].max()))


def close_up(axes: Axes, near: pd.DataFrame, column: str, colour: Any, linewidth: float = 1.0) -> None:
    first_ms, last_ms = near["time_ms"].iloc[[0, -1]]
    period_ms = near[PERIOD].iloc[0]
    for peak_ms in np.arange(first_ms // period_ms, last_ms / period_ms) * period_ms:
        axes.axvspan(peak_ms, peak_ms + period_ms / 2, color=_SHADE, linewidth=0)
    axes.plot(near["time_ms"], near[column], color=colour, linewidth=linewidth)
    axes.set(xlabel="Time (ms)", xlim=(first_ms, last_ms))


def slope_keys() -> list[Artist]:
    return [Patch(color=_SHADE, label="the cosine falls"), line_key("the part enlarged", linewidth=3)]
