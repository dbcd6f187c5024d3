"""Gowers, Timofeeva and Richardson (2020), PLoS Computational Biology 16(4): e1007175."""

TITLE = "Gowers, Timofeeva and Richardson (2020)"

FIGURES = {
    "fig1": ("trace",),
    "fig2": ("sealed", "sealed_simulated"),
    "fig3": ("dendrites", "dendrites_simulated"),
    "fig4": ("dendrites", "dendrites_simulated", "equal_variance", "equal_variance_simulated"),
    "fig5": ("axon_load", "axon_load_simulated", "axon_radius", "axon_radius_simulated"),
    "fig6": ("branches", "best_by_axon", "thinned_branches"),
    "fig7": ("soma", "soma_simulated", "axon_load", "axon_load_simulated", "soma_branches", "best_by_soma"),
    "figS1": ("coincidence",),
}
