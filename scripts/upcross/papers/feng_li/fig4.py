"""Fig 4: intervals and bursts of the Pinsky-Rinzel model."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.feng_li.intervals import interval_panels
from upcross.papers.style import figure_legend


def draw(tables: Tables) -> Figure:
    figure, _, keys = interval_panels(tables["pinsky_rinzel"])
    figure_legend(figure, keys)
    return figure
