"""How noisy the soma is, against the place of injection."""

import numpy as np
from matplotlib.figure import Figure

from upcross.figures import COLOURS, Tables, figure_legend, legend, panels, simulated

from .columns import scaled
from .panels import SOURCE_TITLE, infinite_key, mark_infinite, method_keys, place

STUDIES = ["soma", "soma_simulated"]


def draw(tables: Tables) -> Figure:
    figure, (axes,) = panels(inches=(5, 3.8))
    theory, marks = scaled(tables["soma"]), scaled(tables["soma_simulated"])
    mean, sd = marks["sim_mean_mV"], marks["sim_sd_mV"]
    axes.plot(theory["x0"], theory["sd_mV"], color=COLOURS[0], label="standard deviation (mV)")
    simulated(axes, marks["x0"], sd, marks["sim_sd_se_mV"], COLOURS[0])
    axes.plot(
        theory["x0"], theory["sd_mV"] / theory["mean_mV"], color=COLOURS[1], label="coefficient of variation"
    )
    error = np.hypot(marks["sim_sd_se_mV"] / sd, marks["sim_mean_se_mV"] / mean) * sd / mean
    simulated(axes, marks["x0"], sd / mean, error, COLOURS[1])
    mark_infinite(axes, theory, theory["x"].iloc[0])
    axes.set(xlabel=SOURCE_TITLE, ylabel=f"Steady SD (mV) and CV {place(theory)}")
    legend(axes)
    figure_legend(figure, [*method_keys(), *infinite_key(theory)])
    return figure
