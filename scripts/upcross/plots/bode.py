"""The picture of `upcross response`: lines for the theory, markers for the simulated firing rate."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from upcross.plots.marks import line_key, marker_key, simulated
from upcross.plots.style import COLOURS, figure_legend, panels


def draw_response(table: pd.DataFrame) -> Figure:
    figure, (gain, phase) = panels(2, 1, (4.8, 2.6), sharex=True)
    plot_bode(gain, phase, table, COLOURS[0])
    figure_legend(figure, bode_keys(table))
    return figure


def plot_bode(gain: Axes, phase: Axes, table: pd.DataFrame, colour: Any) -> None:
    """Plot the gain and the phase in a table of the measure `response`, each on its own axes."""
    rows = table[table["frequency_Hz"] > 0].sort_values("frequency_Hz")
    frequency_Hz, theory_deg = rows["frequency_Hz"], np.unwrap(rows["phase_deg"].astype(float), period=360)
    gain.plot(frequency_Hz, rows["gain"], color=colour, marker="_" if len(rows) == 1 else None)
    phase.plot(frequency_Hz, theory_deg, color=colour, marker="_" if len(rows) == 1 else None)
    if "sim_gain" in rows:
        # On the branch of the theory's phase, which may have wound past 180 degrees.
        measured_deg = rows["sim_phase_deg"].astype(float).copy()
        if np.isnan(theory_deg).all():
            measured_deg[measured_deg.notna()] = np.unwrap(measured_deg.dropna(), period=360)
        else:
            measured_deg += 360 * np.round((np.nan_to_num(theory_deg) - measured_deg) / 360)
        simulated(
            gain, frequency_Hz, rows["sim_gain"].astype(float), rows["sim_gain_se"].astype(float), colour
        )
        simulated(phase, frequency_Hz, measured_deg, rows["sim_phase_se_deg"].astype(float), colour)
    units = {str(key).rpartition("_")[2] for key in table.get("modulated", pd.Series()).dropna()}
    gain.set(xscale="log", ylabel=f"Gain (Hz per {units.pop() if len(units) == 1 else 'unit'})")
    if (rows.filter(["gain", "sim_gain"]).astype(float) > 0).any(axis=None):
        gain.set_yscale("log", nonpositive="mask")
    phase.set(xscale="log", xlabel="Frequency (Hz)", ylabel="Phase (°)")


def bode_keys(table: pd.DataFrame) -> list[Any]:
    return [
        *[line_key("upcrossing rate, theory")] * bool(table["gain"].notna().any() or "sim_gain" not in table),
        *[marker_key("firing rate, simulated")] * ("sim_gain" in table),
    ]
