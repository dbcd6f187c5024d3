"""The resonant cable under white noise."""

from functools import partial

from matplotlib.figure import Figure

from upcross.figures import Tables

from .columns import TAU_W, alpha
from .panels import white_noise_figure

STUDIES = ["white", "white_simulated", "white_resolution"]


def draw(tables: Tables) -> Figure:
    label = partial(alpha, tables["white"])
    return white_noise_figure(tables, lambda rows: rows[rows[TAU_W].notna()], TAU_W, "$α_w$", label)
