"""Partial sums of the series for the variance at the soma."""

from matplotlib.figure import Figure

from upcross.figures import Tables

from .columns import VARIANCE, scaled
from .panels import partial_sums_figure

STUDIES = ["partial_sums", "from_rest"]


def draw(tables: Tables) -> Figure:
    # In the paper's order: the middle of the cable, the far end, the near end.
    first, *others = scaled(tables["partial_sums"])["x0"].unique()
    crowded = dict.fromkeys([first, *reversed(others)], (4,))
    return partial_sums_figure(tables, VARIANCE, "Variance {} (mV²)", "W", crowded)
