"""Fig 4: intervals and bursts of the Pinsky-Rinzel model."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.feng_li.intervals import interval_panels
from upcross.plots.style import figure_legend


def draw(tables: Tables) -> Figure:
    figure, axes, keys = interval_panels(tables["pinsky_rinzel"])
    axes[2].set(yscale="linear", ylim=(0, 7))
    figure_legend(figure, keys)
    return figure
