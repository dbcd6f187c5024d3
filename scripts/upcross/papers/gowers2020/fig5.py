"""The axon as a load, and as the site of the trigger."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.claims import rows_at
from upcross.papers.gowers2020.columns import MU, RADIUS, RHO
from upcross.papers.gowers2020.panels import RADIUS_LABEL, method_keys, rate_curves, relative_rate
from upcross.plots.style import INK, figure_legend, panels


def draw(tables: Tables) -> Figure:
    figure, (load, site) = panels(1, 2, (3.6, 3.3))
    theory, simulation = (rows_at(tables[name], {RHO: None}) for name in ("axon_load", "axon_load_simulated"))
    relative_rate(load, theory, simulation, INK, "o")
    load.set(ylabel=r"Relative rate $r_\mathrm{axon} / r_\mathrm{sealed}$", title="Trigger at the soma")

    sampled = tables["axon_radius_simulated"]
    rate_curves(site, tables["axon_radius"], sampled, RADIUS, MU, "Trigger 30 µm down the axon, $μ$ (mV)")
    site.set(xlabel=RADIUS_LABEL, xlim=(0, 0.7), ylim=(3e-4, 20))
    figure_legend(figure, method_keys(simulation, sampled))
    return figure
