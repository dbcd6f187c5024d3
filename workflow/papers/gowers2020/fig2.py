"""The variance along a sealed dendrite."""

import numpy as np
from matplotlib.figure import Figure

from upcross.figures import (
    Tables,
    figure_legend,
    legend,
    line_key,
    marker_key,
    paired_series,
    panels,
    simulated_variance,
)

from .columns import LAMBDA, PLACE, TAU, TAU_S, at_usual

STUDIES = ["sealed", "sealed_simulated"]


def draw(tables: Tables) -> Figure:
    figure, (by_length, by_time) = panels(1, 2, (3.6, 3.3))
    for axes, key, fixed in ((by_length, LAMBDA, TAU), (by_time, TAU, LAMBDA)):
        theory, simulation = (at_usual(tables[name], fixed).sort_values([key, PLACE]) for name in STUDIES)
        for value, line, marks, colour in paired_series(theory, simulation, key):
            unit = 1.0
            if key == TAU:
                first = (marks if line.empty else line).iloc[0]
                unit, value = first["sd_mV"] ** 2, value / first[TAU_S] if first[TAU_S] else np.inf
            axes.plot(line[PLACE], line["sd_mV"] ** 2 / unit, color=colour, label=f"{value:g}")
            simulated_variance(axes, marks, PLACE, colour, per=unit)
        axes.set_xlabel("Position $x$ (µm)")
    by_length.set_ylabel("Variance $σ_v^2$ (mV²)")
    by_time.set_ylabel(f"Relative variance $σ_v^2(x) / σ_v^2({theory[PLACE].min():g})$")
    legend(by_length, columns=4, title="$λ$ (µm)")
    legend(by_time, title="$τ_v/τ_s$")
    figure_legend(figure, [line_key("theory"), marker_key("simulation")])
    return figure
