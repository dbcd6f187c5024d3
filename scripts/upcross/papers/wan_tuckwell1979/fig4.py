"""Partial sums of the series for the mean at the soma."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.wan_tuckwell1979.columns import MEAN
from upcross.papers.wan_tuckwell1979.panels import partial_sums_figure


def draw(tables: Tables) -> Figure:
    return partial_sums_figure(
        tables,
        MEAN,
        "Mean at the soma (mV)",
        "U",
        {0.5: (0, 2, 4, 10), 0.1: (0, 1, 2, 10), 0.9: (0, 1, 2, 10)},
    )
