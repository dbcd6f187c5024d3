"""The steady standard deviation along the cable."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.wan_tuckwell1979.panels import steady_figure


def draw(tables: Tables) -> Figure:
    return steady_figure(tables, "sd", "Steady standard deviation (mV)", (0.5, 0.7, 0.9))
