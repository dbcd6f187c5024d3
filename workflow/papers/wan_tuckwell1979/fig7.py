"""How the variance approaches its steady state."""

from matplotlib.figure import Figure

from upcross.figures import Tables

from .columns import VARIANCE
from .panels import approach_figure

STUDIES = ["approach", "from_rest"]


def draw(tables: Tables) -> Figure:
    return approach_figure(tables, VARIANCE, "Variance (mV²)", crowded=(0.25,))
