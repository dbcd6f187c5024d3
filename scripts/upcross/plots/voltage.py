"""The pictures of the voltage at the trigger: its spectrum, and one trial's trace."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from upcross.plots.style import COLOURS, GREY, INK, legend, panels


def draw_spectrum(table: pd.DataFrame) -> Figure:
    has_impedance = "impedance_MOhm" in table
    figure, (axes, *others) = panels(1, 3, (3.6, 3.4)) if has_impedance else panels(inches=(4.8, 3.6))
    labels = {"impedance_MOhm": "Input impedance (MΩ)", "impedance_phase_deg": "Phase of the impedance (°)"}
    for panel, (column, label) in zip(others, labels.items(), strict=False):
        panel.plot(table["frequency_Hz"], table[column], color=INK)
        panel.set(xscale="log", xlabel="Frequency (Hz)", ylabel=label)
    plot_spectrum(axes, table)
    return figure


def plot_spectrum(axes: Axes, table: pd.DataFrame) -> None:
    axes.plot(table["frequency_Hz"], table["power_mV2_per_Hz"], color=INK, label="total")
    drives = table.filter(like="drives.")
    for index, column in enumerate(drives if drives.shape[1] > 1 else ()):
        axes.plot(table["frequency_Hz"], drives[column], linestyle="--", label=f"drive {index}")
    axes.set(xscale="log", xlabel="Frequency (Hz)", ylabel="Voltage power at the trigger (mV²/Hz)")
    axes.set_yscale("log" if table["power_mV2_per_Hz"].max() > 0 else "linear")
    legend(axes, columns=4)


def draw_trace(table: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(inches=(7.2, 3))
    plot_trace(axes, table)
    return figure


def plot_trace(axes: Axes, table: pd.DataFrame) -> None:
    time_ms, level = table["time_ms"], "spike_mV" if "spike_mV" in table.attrs else "threshold_mV"
    if "free_mV" in table:
        axes.plot(time_ms, table["free_mV"], color=GREY, linewidth=0.6, label="without reset")
    axes.plot(time_ms, table["voltage_mV"], color=COLOURS[0], linewidth=0.8, label="voltage")
    label = "spike level" if level == "spike_mV" else "threshold"
    # A CSV file does not record it.
    if table.attrs.get(level) is not None:
        axes.axhline(table.attrs[level], color=INK, linewidth=0.8, linestyle="--", label=label)
    low, high = axes.get_ylim()
    spikes_ms = time_ms[table["spike"]]
    above = [high + 0.03 * (high - low)] * len(spikes_ms)
    ticks: dict[str, Any] = {"linestyle": "", "marker": "|", "markersize": 8, "markeredgewidth": 1.2}
    axes.plot(spikes_ms, above, color=COLOURS[1], label="spikes", **ticks)
    axes.set(xlabel="Time (ms)", ylabel="Voltage at the trigger (mV)", xlim=(0, time_ms.max()))
    legend(axes, columns=4)
