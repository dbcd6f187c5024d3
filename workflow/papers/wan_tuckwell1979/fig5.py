"""The steady standard deviation along the cable."""

from matplotlib.figure import Figure

from upcross.figures import Tables

from .panels import steady_figure

STUDIES = ["steady", "steady_simulated"]


def draw(tables: Tables) -> Figure:
    return steady_figure(tables, "sd", "Steady standard deviation (mV)", crowded=(0.6, 0.8))
