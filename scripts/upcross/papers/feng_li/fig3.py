"""Fig 3: intervals and bursts of the integrate-and-fire model."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.claims import rows_at
from upcross.papers.feng_li.intervals import interval_panels
from upcross.papers.feng_li.reading import INHIBITION
from upcross.plots.marks import line_key
from upcross.plots.style import INK, figure_legend


def draw(tables: Tables) -> Figure:
    figure, axes, keys = interval_panels(tables["intervals"])
    exact = rows_at(tables["formulae"], {"label": "passage"})
    axes[0].plot(exact[INHIBITION], exact["one_compartment_isi_ms"], color=INK, linewidth=1)
    figure_legend(figure, [*keys, line_key("Eq 3.10 ($p$ = 1)", linewidth=1)])
    return figure
