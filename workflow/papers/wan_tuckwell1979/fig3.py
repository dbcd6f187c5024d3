"""How the mean approaches its steady state."""

from matplotlib.figure import Figure

from upcross.figures import Tables

from .columns import MEAN
from .panels import approach_figure

STUDIES = ["approach", "from_rest"]


def draw(tables: Tables) -> Figure:
    return approach_figure(tables, MEAN, "Mean (mV)")
