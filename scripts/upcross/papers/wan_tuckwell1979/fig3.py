"""How the mean approaches its steady state."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.wan_tuckwell1979.columns import MEAN
from upcross.papers.wan_tuckwell1979.panels import approach_figure


def draw(tables: Tables) -> Figure:
    return approach_figure(tables, MEAN, "Mean (mV)", (0.25, 0.5, 1, 2))
