"""The rate of a cell with its own spikes, against Rice's formula with one fitted threshold."""

from matplotlib.figure import Figure

from upcross.figures import (
    COLOURS,
    Tables,
    bound_key,
    figure_legend,
    line_key,
    marker_key,
    panels,
    simulated,
    simulated_rates,
)

from .columns import EXCITATION, THRESHOLD, THRESHOLD_SE

STUDIES = ["spiking", "spiking_simulated"]


def draw(tables: Tables) -> Figure:
    figure, (rate, threshold) = panels(1, 2, (3.6, 3.0))
    theory, measured = tables["spiking"], tables["spiking_simulated"]
    rate.plot(theory[EXCITATION], theory["upcrossing_rate_Hz"], color=COLOURS[0])
    simulated_rates(rate, measured, EXCITATION, COLOURS[1])
    rate.set(yscale="log", xlabel="Rate of each excitatory synapse (Hz)", ylabel="Firing rate (Hz)")
    rate.minorticks_off()

    fitted_mV = theory["mean_mV"] + theory["distance_sd"] * theory["sd_mV"]
    threshold.plot(theory["mean_mV"], fitted_mV, color=COLOURS[0])
    simulated(threshold, measured["mean_mV"], measured[THRESHOLD], measured[THRESHOLD_SE], COLOURS[1])
    threshold.set(xlabel="Mean voltage of the linear cell (mV)", ylabel="Effective threshold (mV)")
    keys = [
        line_key(
            f"Rice's formula, threshold {fitted_mV.mean():.2f} mV".replace("-", "\N{MINUS SIGN}"), COLOURS[0]
        ),
        marker_key("the cell's own spikes, simulated", COLOURS[1]),
    ]
    figure_legend(figure, keys + bound_key(measured))
    return figure
