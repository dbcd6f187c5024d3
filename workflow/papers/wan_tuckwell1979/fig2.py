"""The steady mean along the cable."""

from matplotlib.figure import Figure

from upcross.figures import Tables

from .panels import steady_figure

STUDIES = ["steady", "steady_simulated"]


def draw(tables: Tables) -> Figure:
    return steady_figure(tables, "mean", "Steady mean (mV)")
