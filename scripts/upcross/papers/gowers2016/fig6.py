"""Resonance raises the upcrossing rate at low thresholds, and lowers it at high ones."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.claims import rows_at
from upcross.papers.gowers2016.columns import THRESHOLD, crossing_mV
from upcross.papers.gowers2016.panels import method_legend, upcrossing_curve
from upcross.plots.marks import series
from upcross.plots.style import GREY, legend, panels


def draw(tables: Tables) -> Figure:
    figure, (axes,) = panels(inches=(4.6, 3.6))
    for label, rows, colour in series(tables["thresholds_simulated"], "label"):
        upcrossing_curve(
            axes, rows_at(tables["thresholds"], {"label": label}), rows, THRESHOLD, colour, label
        )
    crossing = crossing_mV(tables["thresholds"], "passive", "resonant")
    axes.axvline(crossing, color=GREY, linestyle=":", linewidth=1, label=f"equal at {crossing:.4f} mV")
    axes.set(xlabel=r"Threshold $v_\mathrm{th}$ (mV)", xlim=(0, 1.5))
    legend(axes)
    method_legend(figure)
    return figure
