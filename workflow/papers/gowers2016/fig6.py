"""Resonance raises the upcrossing rate at low thresholds, and lowers it at high ones."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from upcross.figures import (
    GREY,
    Tables,
    legend,
    panels,
    rows_at,
    series,
)

from .columns import THRESHOLD, crossing_mV
from .panels import method_legend, upcrossing_curve

STUDIES = ["thresholds", "thresholds_simulated"]


def draw(tables: Tables) -> Figure:
    figure, (axes,) = panels(inches=(4.6, 3.6))
    for label, rows, colour in series(tables["thresholds_simulated"], "label"):
        upcrossing_curve(
            axes, rows_at(tables["thresholds"], {"label": label}), rows, THRESHOLD, colour, label
        )
    crossing = crossing_mV(tables["thresholds"], "passive", "resonant")
    if np.isfinite(crossing):
        axes.axvline(crossing, color=GREY, linestyle=":", linewidth=1, label=f"equal at {crossing:.4f} mV")
    thresholds = pd.concat([tables[name][THRESHOLD] for name in STUDIES])
    axes.set(xlabel=r"Threshold $v_\mathrm{th}$ (mV)", xlim=(min(0, thresholds.min()), thresholds.max()))
    legend(axes)
    method_legend(figure)
    return figure
