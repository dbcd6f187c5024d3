"""The resonant cable under white noise."""

from functools import partial

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.gowers2016.columns import TAU_W, alpha
from upcross.papers.gowers2016.panels import white_noise_figure


def draw(tables: Tables) -> Figure:
    label = partial(alpha, tables["white"])
    return white_noise_figure(tables, lambda rows: rows[rows[TAU_W].notna()], TAU_W, "$α_w$", label)
