"""The passive cable under white noise."""

from matplotlib.figure import Figure

from upcross.figures import Tables

from .columns import LAMBDA, TAU_W
from .panels import white_noise_figure

STUDIES = ["white", "white_simulated", "white_resolution"]


def draw(tables: Tables) -> Figure:
    return white_noise_figure(
        tables, lambda rows: rows[rows[TAU_W].isna()], LAMBDA, "$λ$ (µm)", "{:g}".format
    )
