"""Partial sums of the series for the variance at the soma."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.wan_tuckwell1979.columns import VARIANCE
from upcross.papers.wan_tuckwell1979.panels import partial_sums_figure


def draw(tables: Tables) -> Figure:
    return partial_sums_figure(
        tables,
        VARIANCE,
        "Variance at the soma (mV²)",
        "W",
        dict.fromkeys((0.5, 0.9, 0.1), (0, 1, 2, 5, 10, 20)),
    )
