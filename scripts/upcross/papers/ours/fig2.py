"""How fast a long dendrite and a branching cell can follow their input."""

from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from upcross.papers.catalogue import Tables
from upcross.plots.bode import plot_bode
from upcross.plots.marks import line_key, marker_key, simulated
from upcross.plots.style import COLOURS, GREY, figure_legend, panels

_CELLS = {"dendrite": "A long dendrite", "cell": "A pyramidal cell, at the soma"}


def draw(tables: Tables) -> Figure:
    figure, axes = panels(2, 2, (3.6, 2.7), sharex=True)
    for (name, title), gain, phase in zip(_CELLS.items(), axes[:2], axes[2:], strict=True):
        measured = tables[f"{name}_response_simulated"]
        plot_bode(gain, phase, tables[f"{name}_response"], COLOURS[0])
        for prefix, colour, marker in (("sim_upcrossing_", COLOURS[0], "o"), ("sim_", COLOURS[1], "^")):
            for each, value, error in ((gain, "gain", "gain_se"), (phase, "phase_deg", "phase_se_deg")):
                simulated(
                    each,
                    measured["frequency_Hz"],
                    measured[prefix + value],
                    measured[prefix + error],
                    colour,
                    marker,
                )
        gain.set_title(title)
        phase.yaxis.set_major_locator(MultipleLocator(15 if name == "dendrite" else 45))
    axes[2].axhline(-45, color=GREY, linewidth=0.6, linestyle="--", zorder=1)
    keys = [
        line_key("upcrossing rate, theory", COLOURS[0]),
        marker_key("upcrossings, simulated", COLOURS[0]),
        marker_key("firing rate, simulated", COLOURS[1], "^"),
    ]
    figure_legend(figure, keys)
    return figure
