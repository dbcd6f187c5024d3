"""The variance along a sealed dendrite."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.claims import rows_at, value_at
from upcross.papers.gowers2020.columns import LAMBDA, PLACE, TAU
from upcross.plots.marks import line_key, marker_key, series, simulated_variance
from upcross.plots.style import figure_legend, legend, panels


def draw(tables: Tables) -> Figure:
    figure, (by_length, by_time) = panels(1, 2, (3.6, 3.3))
    tau_s_ms = tables["sealed"].attrs["base"]["drives"][0]["tau_ms"]
    for axes, key, fixed in ((by_length, LAMBDA, {TAU: 10}), (by_time, TAU, {LAMBDA: 200})):
        for value, rows, colour in series(rows_at(tables["sealed"], fixed).sort_values([key, PLACE]), key):
            unit = value_at(rows, "sd_mV", {PLACE: 0}) ** 2 if key == TAU else 1
            label = f"{value / tau_s_ms if key == TAU else value:g}"
            axes.plot(rows[PLACE], rows["sd_mV"] ** 2 / unit, color=colour, label=label)
            simulated_variance(
                axes, rows_at(tables["sealed_simulated"], fixed | {key: value}), PLACE, colour, per=unit
            )
        axes.set_xlabel("Position $x$ (µm)")
    by_length.set_ylabel("Variance $σ_v^2$ (mV²)")
    by_time.set_ylabel("Relative variance $σ_v^2(x) / σ_v^2(0)$")
    legend(by_length, columns=4, title="$λ$ (µm)")
    legend(by_time, title="$τ_v/τ_s$")
    figure_legend(figure, [line_key("theory"), marker_key("simulation")])
    return figure
