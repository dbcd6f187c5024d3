"""Fig 5: the soma of the slope detector."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.feng_li.traces import SOMA, slope_detector


def draw(tables: Tables) -> Figure:
    return slope_detector(tables["slope_detector"], "voltage_mV", "Soma, $V_s$", SOMA, "ab")
