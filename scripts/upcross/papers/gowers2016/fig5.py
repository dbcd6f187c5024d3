"""The resonant cable under filtered noise."""

from functools import partial

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.claims import rows_at
from upcross.papers.gowers2016.columns import TAU_W, alpha
from upcross.papers.gowers2016.panels import method_legend, upcrossing_profiles, variance_profiles
from upcross.plots.style import panels


def draw(tables: Tables) -> Figure:
    figure, (variance, rate) = panels(1, 2, (3.6, 3.3))
    theory, simulation = (
        rows_at(tables[name], {"label": "resonant"}) for name in ("filtered", "filtered_simulated")
    )
    variance_profiles(variance, theory, simulation, TAU_W, "$α_w$", partial(alpha, theory))
    upcrossing_profiles(rate, theory, simulation, TAU_W, "$α_w$", partial(alpha, theory))
    method_legend(figure)
    return figure
