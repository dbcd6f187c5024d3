"""The rate against the number of dendrites."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.claims import rows_at
from upcross.papers.gowers2020.columns import AXON_LAMBDA, DENDRITES, MU, RADIUS
from upcross.papers.gowers2020.panels import RADIUS_LABEL, best_count_map, method_keys, rate_curves
from upcross.plots.style import figure_legend, panels


def draw(tables: Tables) -> Figure:
    figure, (thin, thick, best, thinned) = panels(2, 2, (3.6, 3.1))
    for axes, lambda_um in ((thin, 100), (thick, 150)):
        rows = rows_at(tables["branches"], {AXON_LAMBDA: lambda_um})
        rate_curves(axes, rows, rows, DENDRITES, MU, f"$λ_α$ = {lambda_um} µm, $μ$ (mV)")
    best_count_map(best, tables["best_by_axon"], RADIUS)
    best.set_ylabel(RADIUS_LABEL)
    rows = tables["thinned_branches"]
    rate_curves(thinned, rows, rows, DENDRITES, MU, "Constant input conductance, $μ$ (mV)")
    figure_legend(figure, method_keys(tables["branches"], rows))
    return figure
