"""The soma as a load."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.claims import rows_at
from upcross.papers.gowers2020.columns import DENDRITES, MU, RHO
from upcross.papers.gowers2020.panels import MU_LABEL, best_count_map, method_keys, rate_curves, relative_rate
from upcross.plots.marks import marker_key
from upcross.plots.style import COLOURS, INK, MARKERS, figure_legend, legend, panels

# The other panels draw rho = 16, 8, 4 and 2 in the first four styles.
_STYLES = {
    16: (COLOURS[0], MARKERS[0]),
    4: (COLOURS[2], MARKERS[2]),
    1: (COLOURS[4], MARKERS[4]),
    None: (INK, "o"),
}


def draw(tables: Tables) -> Figure:
    figure, (size, load, count, best) = panels(2, 2, (3.6, 3.1))
    rate_curves(size, tables["soma"], tables["soma_simulated"], MU, RHO, "One dendrite, $ρ_1$")
    size.set_xlabel(MU_LABEL)

    keys = []
    for rho, (colour, marker) in _STYLES.items():
        theory, simulation = (
            rows_at(tables[name], {RHO: rho}) for name in ("axon_load", "axon_load_simulated")
        )
        relative_rate(load, theory, simulation, colour, marker)
        keys.append(marker_key(str(rho or "no soma"), colour, marker, linestyle="-"))
    load.set_ylabel(r"Relative rate $r_\mathrm{axon} / r_\mathrm{no\ axon}$")
    legend(load, keys, columns=4, title="Trigger at the soma, $ρ_1$")

    rows = tables["soma_branches"]
    rate_curves(count, rows, rows, DENDRITES, RHO, "$μ$ = 12 mV, $ρ_1$")
    best_count_map(best, tables["best_by_soma"], RHO)
    best.set(yscale="log", ylabel="Dendritic dominance $ρ_1$")
    best.set_yticks([1, 2, 4, 8, 16], ["1", "2", "4", "8", "16"])
    best.minorticks_off()
    figure_legend(figure, method_keys(tables["soma_simulated"], rows))
    return figure
