"""Interval statistics against the inhibitory rate, as in Figs 3 and 4."""

from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from upcross.figures import (
    MARKERS,
    marker_key,
    panels,
    series,
    simulated,
)

from .reading import INHIBITION, P

_PANELS = (
    ("mean_isi_ms", "mean_isi_se_ms", "Mean interspike interval (ms)", "log"),
    ("cv", "cv_se", "CV of intervals", "linear"),
    ("burst_length_ms", "burst_length_se_ms", "Mean burst length (ms)", "log"),
    ("interburst_ms", "interburst_se_ms", "Mean inter-burst interval (ms)", "log"),
)
# Where pauses or bursts are so rare that the error is larger than this, their lengths are left out.
_WORST_ERROR = 0.25


def interval_panels(table: pd.DataFrame) -> tuple[Figure, list[Axes], list[Line2D]]:
    figure, axes = panels(2, 2, (3.6, 2.7))
    keys = []
    for (p, rows, colour), marker in zip(series(table, P), cycle(MARKERS)):
        keys.append(marker_key(f"$p$ = {p:g}", colour, marker))
        has_bursts = rows["burst_length_se_ms"] < _WORST_ERROR * rows["burst_length_ms"]
        for each, (column, error, _, _) in zip(axes, _PANELS, strict=True):
            shown = rows[has_bursts] if "burst" in column else rows
            simulated(each, shown[INHIBITION], shown[column], shown[error], colour, marker)
    low, high = table[INHIBITION].agg(["min", "max"])
    margin = 0.04 * (high - low) or 1
    for each, (_, _, label, scale) in zip(axes, _PANELS, strict=True):
        each.set(
            xlabel=r"Inhibitory rate $\lambda_I$ (Hz)",
            ylabel=label,
            yscale=scale,
            xlim=(low - margin, high + margin),
        )
    axes[1].set_ylim(bottom=0)
    return figure, axes, keys
