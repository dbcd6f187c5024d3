"""Fig 2: the integrate-and-fire model with a small soma."""

from matplotlib.figure import Figure

from upcross.figures import Tables

from .reading import P
from .traces import integrate_and_fire

STUDIES = ["traces"]


def draw(tables: Tables) -> Figure:
    return integrate_and_fire(tables["traces"], tables["traces"][P].min())
