"""Fig 5: the soma of the slope detector."""

from matplotlib.figure import Figure

from upcross.figures import Tables

from .traces import SOMA, slope_detector

STUDIES = ["slope_detector"]


def draw(tables: Tables) -> Figure:
    return slope_detector(tables["slope_detector"], "voltage_mV", "Soma, $V_s$", SOMA, "ab")
