"""Fig 1: the integrate-and-fire model with a large soma."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.feng_li.traces import integrate_and_fire


def draw(tables: Tables) -> Figure:
    return integrate_and_fire(tables["traces"], 0.95)
