"""Feng and Li: how the size of the soma shapes the spike train of a two-compartment neuron."""

TITLE = "Feng and Li"

FIGURES = {
    "fig1": ("traces",),
    "fig2": ("traces",),
    "fig3": ("intervals", "formulae"),
    "fig4": ("pinsky_rinzel",),
    "fig5": ("slope_detector",),
    "fig6": ("slope_detector",),
    "fig7": ("slope_detector",),
}
