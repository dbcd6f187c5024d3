"""Gowers (2016), Correlations and firing rates of pyramidal neuron dendrites."""

TITLE = "Gowers (2016)"

FIGURES = {
    "fig1": ("white", "white_simulated", "white_resolution"),
    "fig2": (),
    "fig3": ("white", "white_simulated", "white_resolution"),
    "fig4": ("filtered", "filtered_simulated"),
    "fig5": ("filtered", "filtered_simulated"),
    "fig6": ("thresholds", "thresholds_simulated"),
}
