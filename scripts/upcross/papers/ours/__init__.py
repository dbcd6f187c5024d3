"""Figures of our own, which are built and checked like those of a paper."""

TITLE = "Beyond the papers"

FIGURES = {
    "fig1": ("trust",),
    "fig2": ("dendrite_response", "dendrite_response_simulated", "cell_response", "cell_response_simulated"),
    "fig3": ("spiking", "spiking_simulated"),
}
