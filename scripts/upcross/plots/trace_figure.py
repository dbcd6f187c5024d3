"""The picture of `upcross trace`."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from upcross.plots.style import COLOURS, GREY, INK, legend, panels


def draw_trace(table: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(inches=(7.2, 3))
    plot_trace(axes, table)
    return figure


def plot_trace(axes: Axes, table: pd.DataFrame) -> None:
    time_ms, threshold_mV = table["time_ms"], table.attrs["threshold_mV"]
    if "free_mV" in table:
        axes.plot(time_ms, table["free_mV"], color=GREY, linewidth=0.6, label="without reset")
    axes.plot(time_ms, table["voltage_mV"], color=COLOURS[0], linewidth=0.8, label="voltage")
    axes.axhline(threshold_mV, color=INK, linewidth=0.8, linestyle="--", label="threshold")
    low, high = axes.get_ylim()
    spikes_ms = time_ms[table["spike"]]
    above = [high + 0.03 * (high - low)] * len(spikes_ms)
    axes.plot(
        spikes_ms,
        above,
        color=COLOURS[1],
        linestyle="",
        marker="|",
        markersize=8,
        markeredgewidth=1.2,
        label="spikes",
    )
    axes.set(xlabel="Time (ms)", ylabel="Voltage at the trigger (mV)", xlim=(0, time_ms.max()))
    legend(axes, columns=4)
