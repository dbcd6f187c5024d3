"""The axon as a load, and as the site of the trigger."""

from matplotlib.figure import Figure

from upcross.figures import INK, Tables, figure_legend, panels, rows_at, trigger_place

from .columns import MU, RADIUS, RHO
from .panels import RADIUS_LABEL, method_keys, rate_curves, relative_rate, relative_rate_axes

STUDIES = ["axon_load", "axon_load_simulated", "axon_radius", "axon_radius_simulated"]


def draw(tables: Tables) -> Figure:
    figure, (load, site) = panels(1, 2, (3.6, 3.3))
    # The cells without a soma, or else those with the smallest.
    rho = None if tables["axon_load"][RHO].isna().any() else tables["axon_load"][RHO].max()
    theory, simulation = (rows_at(tables[name], {RHO: rho}) for name in ("axon_load", "axon_load_simulated"))
    relative_rate(load, theory, simulation, INK, "o")
    relative_rate_axes(load, theory, simulation, "sealed")
    load.set_title(f"Trigger {trigger_place(theory)}")

    lines, marks = tables["axon_radius"], tables["axon_radius_simulated"]
    rate_curves(site, lines, marks, RADIUS, MU, f"Trigger {trigger_place(lines)}, $μ$ (mV)", lowest_Hz=3e-4)
    site.set(xlabel=RADIUS_LABEL, xlim=(0, None))
    figure_legend(figure, method_keys(simulation, marks))
    return figure
