"""Rates of the one- and two-dendrite models."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.claims import rows_at
from upcross.papers.gowers2020.columns import DENDRITES, LAMBDA, MU, SIGMA
from upcross.papers.gowers2020.panels import MU_LABEL, method_keys, rate_curves
from upcross.plots.marks import line_key
from upcross.plots.style import GREY, figure_legend, panels


def draw(tables: Tables) -> Figure:
    figure, axes = panels(2, 2, (3.6, 3.1), sharey="row")
    for index, each in enumerate(axes):
        where, log = {DENDRITES: 1 + index % 2, LAMBDA: 200}, index >= 2
        theory, simulation = (
            rows_at(tables["dendrites"], where),
            rows_at(tables["dendrites_simulated"], where),
        )
        title = f"{('One dendrite', 'Two dendrites')[index % 2]}, $σ_s$ (mV)"
        rate_curves(each, theory, simulation, MU, SIGMA, title, log)
        noiseless = rows_at(theory, {SIGMA: 1}).query(f"`{MU}` >= 10")
        each.plot(noiseless[MU], noiseless["deterministic_rate_Hz"], color=GREY, linestyle="--", zorder=1)
        each.set_xlabel(MU_LABEL)
        each.tick_params(labelleft=True)
    keys = [*method_keys(tables["dendrites_simulated"]), line_key("without noise", GREY, linestyle="--")]
    figure_legend(figure, keys)
    return figure
