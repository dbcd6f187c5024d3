"""How data are drawn: lines for theory, markers with error bars for simulation, arrows for bounds."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from upcross.plots.style import COLOURS, INK, MARKERS

OPEN_MARKER: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "white", "markeredgewidth": 0.9}
_BOUND: dict[str, Any] = {"linestyle": "none", "marker": "$↧$", "markersize": 7, "markeredgewidth": 0}


def series(table: pd.DataFrame, key: str) -> Iterator[tuple[Any, pd.DataFrame, Any]]:
    """Yield each value of a column, in order of appearance, with its rows and a colour."""
    for index, (value, rows) in enumerate(table.groupby(key, sort=False, dropna=False)):
        yield value, rows, COLOURS[index % len(COLOURS)]


def simulated(
    axes: Axes, x: Any, y: Any, error: Any, colour: Any, marker: str = MARKERS[0], **options: Any
) -> None:
    """Plot simulated values as markers, with bars of one standard error."""
    style: dict[str, Any] = OPEN_MARKER | {"elinewidth": 0.8, "zorder": 3}
    axes.errorbar(x, y, error, color=colour, marker=marker, **style | options)


def is_bound(rows: pd.DataFrame) -> pd.Series:
    """Mark the rows whose rate was too low to measure. An ensemble gives a bound beside a measured rate."""
    return rows["rate_upper_Hz"].notna() & (rows.get("method", "direct") != "ensemble")


def simulated_rates(
    axes: Axes,
    rows: pd.DataFrame,
    x: str,
    colour: Any,
    marker: str = MARKERS[0],
    per: Any = 1.0,
    **options: Any,
) -> None:
    """Plot firing rates over `per` against column `x`. One too low to measure is an arrow from its bound."""
    measured = ~is_bound(rows)
    rate, error, bound = (rows[key] / per for key in ("rate_Hz", "rate_se_Hz", "rate_upper_Hz"))
    simulated(axes, rows[x][measured], rate[measured], error[measured], colour, marker, **options)
    if not measured.all():
        axes.plot(rows[x][~measured], bound[~measured], color=colour, **_BOUND)


def simulated_variance(
    axes: Axes, rows: pd.DataFrame, x: str, colour: Any, per: float = 1.0, prefix: str = "sim_"
) -> None:
    """Plot the simulated variance, in mV² over `per`, against column `x`."""
    sd_mV, error_mV = rows[f"{prefix}sd_mV"], rows[f"{prefix}sd_se_mV"]
    simulated(axes, rows[x], sd_mV**2 / per, 2 * sd_mV * error_mV / per, colour)


def line_key(label: str, colour: Any = INK, **options: Any) -> Line2D:
    """Make a legend's entry for a line."""
    return Line2D([], [], color=colour, label=label, **options)


def marker_key(label: str, colour: Any = INK, marker: str = MARKERS[0], **options: Any) -> Line2D:
    """Make a legend's entry for simulated points."""
    return line_key(label, colour, marker=marker, **OPEN_MARKER | options)


def bound_key(*tables: pd.DataFrame) -> list[Line2D]:
    """Make a legend's entry for bounds, if any of the tables holds one."""
    has_bounds = any(is_bound(table).any() for table in tables)
    return [line_key("95% upper bound", **_BOUND)] if has_bounds else []
