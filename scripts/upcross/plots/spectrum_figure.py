"""The picture of `upcross spectrum`."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from upcross.plots.style import INK, legend, panels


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
