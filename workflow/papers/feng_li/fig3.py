"""Fig 3: intervals and bursts of the integrate-and-fire model."""

from matplotlib.figure import Figure

from upcross.figures import INK, Tables, figure_legend, line_key, rows_at

from .intervals import interval_panels
from .reading import INHIBITION

STUDIES = ["intervals", "formulae"]


def draw(tables: Tables) -> Figure:
    figure, axes, keys = interval_panels(tables["intervals"])
    exact = rows_at(tables["formulae"], {"label": "passage"})
    axes[0].plot(exact[INHIBITION], exact["one_compartment_isi_ms"], color=INK, linewidth=1)
    figure_legend(figure, [*keys, line_key("Eq 3.10 ($p$ = 1)", linewidth=1)])
    return figure
