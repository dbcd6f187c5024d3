"""What a paper's figure scripts need to draw tables in the package's style.

Lines are theory, and open markers are simulation. `COLOURS` and `MARKERS` are the styles of successive
curves, and `INK` and `GREY` the colours of everything else. `Tables` maps a study's name to its table.
"""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator

from upcross.papers.reading import Tables, rows_at
from upcross.plots.bode import plot_bode
from upcross.plots.marks import (
    bound_key,
    line_key,
    marker_key,
    series,
    simulated,
    simulated_rates,
    simulated_variance,
)
from upcross.plots.style import (
    COLOURS,
    GREY,
    INK,
    MARKERS,
    figure_legend,
    legend,
    letter,
    ordered_colours,
    panels,
)

__all__ = [
    "COLOURS",
    "GREY",
    "INK",
    "MARKERS",
    "Tables",
    "bound_key",
    "figure_legend",
    "legend",
    "letter",
    "line_key",
    "log_ticks",
    "marker_key",
    "ordered_colours",
    "paired_series",
    "panels",
    "plot_bode",
    "rows_at",
    "series",
    "simulated",
    "simulated_rates",
    "simulated_variance",
    "stated",
    "trigger_place",
]


def paired_series(
    first: pd.DataFrame, second: pd.DataFrame, key: str
) -> Iterator[tuple[Any, pd.DataFrame, pd.DataFrame, Any]]:
    """Yield each value that a column has in either table, its rows in each, and a colour.

    Where only one table has a value, the other's rows are empty. A null is None.
    """
    values = (None if pd.isna(value) else value for value in [*first[key], *second[key]])
    for value, colour in zip(dict.fromkeys(values), cycle(COLOURS)):
        yield value, rows_at(first, {key: value}), rows_at(second, {key: value}), colour


def stated(values: pd.Series) -> str:
    """Format the distinct numbers of a column for a label, such as "30" or "30, 60"."""
    return ", ".join(f"{value:g}" for value in values.dropna().unique())


def trigger_place(rows: pd.DataFrame) -> str:
    """Say where the rows' trigger is, for a label: "at the soma", or "30 µm down the axon"."""
    places = []
    triggers = rows.reindex(columns=["trigger.region", "trigger.at_um", "trigger.id"]).drop_duplicates()
    for region, at_um, point in triggers.itertuples(index=False):
        if pd.notna(point):
            places.append(f"at point {point:g}")
        elif region == "soma" or (pd.isna(region) and pd.isna(at_um)):
            places.append("at the soma")
        elif pd.isna(region):
            places.append(f"at {at_um:g} µm")
        else:
            places.append(f"in the {region}" if pd.isna(at_um) else f"{at_um:g} µm down the {region}")
    return " or ".join(dict.fromkeys(places))


def log_ticks(axis: Axis, steps: tuple[float, ...] = (1, 2, 5)) -> None:
    """Label a logarithmic axis with plain numbers, at these steps in each decade if it spans under three."""
    if np.ptp(np.log10(axis.get_view_interval())) < 3:
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_major_formatter("{x:g}")
