"""Partial sums of the series for the mean at the soma."""

from matplotlib.figure import Figure

from upcross.figures import Tables

from .columns import MEAN, scaled
from .panels import partial_sums_figure

STUDIES = ["partial_sums", "from_rest"]


def draw(tables: Tables) -> Figure:
    sources = scaled(tables["partial_sums"])["x0"].unique()
    # From the middle of the cable, odd modes add nothing.
    crowded = {x0: (1, 5, 20) if x0 == 0.5 else (4, 5, 20) for x0 in sources}
    return partial_sums_figure(tables, MEAN, "Mean {} (mV)", "U", crowded)
