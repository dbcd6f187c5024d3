"""The resonant cable under filtered noise."""

from functools import partial

from matplotlib.figure import Figure

from upcross.figures import Tables, panels, rows_at

from .columns import TAU_W, alpha
from .panels import method_legend, upcrossing_profiles, variance_profiles

STUDIES = ["filtered", "filtered_simulated"]


def draw(tables: Tables) -> Figure:
    figure, (variance, rate) = panels(1, 2, (3.6, 3.3))
    theory, simulation = (
        rows_at(tables[name], {"label": "resonant"}) for name in ("filtered", "filtered_simulated")
    )
    variance_profiles(variance, theory, simulation, TAU_W, "$α_w$", partial(alpha, theory))
    upcrossing_profiles(rate, theory, simulation, TAU_W, "$α_w$", partial(alpha, theory))
    method_legend(figure)
    return figure
