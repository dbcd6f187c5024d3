"""Fig 6: the dendrite of the slope detector."""

from matplotlib.figure import Figure

from upcross.figures import Tables

from .traces import DENDRITE, slope_detector

STUDIES = ["slope_detector"]


def draw(tables: Tables) -> Figure:
    return slope_detector(tables["slope_detector"], "dendrite_mV", "Dendrite, $V_d$", DENDRITE, "cd")
