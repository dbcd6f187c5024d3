"""Rates of the one- and two-dendrite models."""

from itertools import cycle

from matplotlib.figure import Figure

from upcross.figures import GREY, Tables, figure_legend, line_key, paired_series, panels

from .columns import DENDRITES, LAMBDA, MU, SIGMA, THRESHOLD, at_usual
from .panels import MU_LABEL, dendrites_named, log_rate_axis, method_keys, rate_curves

STUDIES = ["dendrites", "dendrites_simulated"]


def draw(tables: Tables) -> Figure:
    theory, simulation = (at_usual(tables[name], LAMBDA) for name in STUDIES)
    cells = list(paired_series(theory, simulation, DENDRITES))
    figure, axes = panels(2, len(cells), (3.6, 3.1), sharey="row")
    for index, (each, (count, lines, marks, _)) in enumerate(zip(axes, cycle(cells))):
        title, log = f"{dendrites_named(count).capitalize()}, $σ_s$ (mV)", index >= len(cells)
        rate_curves(each, lines, marks, MU, SIGMA, title, log)
        noiseless = lines[lines[MU] >= lines[THRESHOLD]].drop_duplicates(MU)
        each.plot(noiseless[MU], noiseless["deterministic_rate_Hz"], color=GREY, linestyle="--", zorder=1)
        each.set_xlabel(MU_LABEL)
        each.tick_params(labelleft=True)
    # The row shares its axis, which must suit all its panels.
    log_rate_axis(axes[-1], theory, simulation)
    figure_legend(figure, [*method_keys(simulation), line_key("without noise", GREY, linestyle="--")])
    return figure
