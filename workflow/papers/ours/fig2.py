"""How fast a long dendrite and a branching cell can follow their input."""

from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from upcross.figures import (
    COLOURS,
    GREY,
    Tables,
    figure_legend,
    line_key,
    marker_key,
    panels,
    plot_bode,
    simulated,
    trigger_place,
)

STUDIES = ["dendrite_response", "dendrite_response_simulated", "cell_response", "cell_response_simulated"]

_CELLS = {"dendrite": "A long dendrite", "cell": "A pyramidal cell, {}"}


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
        gain.set_title(title.format(trigger_place(measured)))
        phase.yaxis.set_major_locator(MultipleLocator(15 if name == "dendrite" else 45))
    axes[2].axhline(-45, color=GREY, linewidth=0.6, linestyle="--", zorder=1)
    keys = [
        line_key("upcrossing rate, theory", COLOURS[0]),
        marker_key("upcrossings, simulated", COLOURS[0]),
        marker_key("firing rate, simulated", COLOURS[1], "^"),
    ]
    figure_legend(figure, keys)
    return figure
