"""Wan and Tuckwell (1979), on white noise injected at a point of a cable."""

TITLE = "Wan and Tuckwell (1979)"

FIGURES = {
    "fig1": (),
    "fig2": ("steady", "steady_simulated"),
    "fig3": ("approach", "from_rest"),
    "fig4": ("partial_sums", "from_rest"),
    "fig5": ("steady", "steady_simulated"),
    "fig6": ("soma", "soma_simulated"),
    "fig7": ("approach", "from_rest"),
    "fig8": ("partial_sums", "from_rest"),
    "fig9": ("estimates", "first_passage"),
}
