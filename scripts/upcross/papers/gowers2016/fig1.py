"""The passive cable under white noise."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.gowers2016.columns import LAMBDA, TAU_W
from upcross.papers.gowers2016.panels import white_noise_figure


def draw(tables: Tables) -> Figure:
    return white_noise_figure(
        tables, lambda rows: rows[rows[TAU_W].isna()], LAMBDA, "$λ$ (µm)", "{:g}".format
    )
