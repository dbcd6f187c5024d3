"""The package's pictures, as functions that take and return matplotlib axes.

Without axes, each makes a new pyplot figure in the package's theme. Each takes what its verb returned,
or the table that the command saved: as the path of the Parquet or CSV file, or as a DataFrame read from it.
"""

from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes

from upcross.plots.bode import bode_keys, plot_bode
from upcross.plots.cell import plot_cell, plot_map, plot_regions
from upcross.plots.saved import Table, table_from
from upcross.plots.study_figure import plot_study
from upcross.plots.style import COLOURS, legend, theme
from upcross.plots.voltage import plot_spectrum, plot_trace
from upcross.results import Description, Response
from upcross.support.reference import with_arguments

__all__ = ["cell", "rate_map", "response", "scan", "spectrum", "trace"]


@with_arguments
def cell(description: Description | Table, ax: Axes | None = None) -> Axes:
    """Draw the cell by region, with its trigger and electrodes, and a scale bar in um.

    :param description: What `upcross.describe` returned, or a table of places, such as a map. The table
        that `upcross describe` saves has no places, and gives a bar for each region's area.

    >>> ax = upcross.plot.cell(upcross.describe("data/models/pyramidal.yaml"))
    """
    if isinstance(description, Description):
        return _drawn(plot_cell, ax, description.locations, description.places_um)
    table = table_from(description, "region")
    if "x_um" in table:
        return _drawn(plot_cell, ax, table, {})
    return _drawn(plot_regions, ax, table_from(table, "area_um2", "length_um"))


@with_arguments
def rate_map(table: Table, ax: Axes | None = None) -> Axes:
    """Draw the cell, coloured by the upcrossing rate in Hz with each place as the trigger.

    :param table: What `upcross.rate_map` returned, or its saved table.

    >>> ax = upcross.plot.rate_map(upcross.rate_map("data/models/pyramidal.yaml"))
    """
    return _drawn(plot_map, ax, table_from(table, "x_um", "log10_upcrossing_rate_Hz"))


@with_arguments
def spectrum(table: Table, ax: Axes | None = None) -> Axes:
    """Plot the voltage's power in mV^2/Hz, in total and for each drive.

    :param table: What `upcross.spectrum` returned, or its saved table.

    >>> upcross.plot.spectrum(upcross.spectrum("data/models/one_dendrite.yaml")).get_xlabel()
    'Frequency (Hz)'
    """
    return _drawn(plot_spectrum, ax, table_from(table, "frequency_Hz", "power_mV2_per_Hz"))


@with_arguments
def trace(table: Table, ax: Axes | None = None) -> Axes:
    """Plot the voltage in mV against time in ms, with the threshold and the spikes.

    :param table: What `upcross.trace` returned, or its saved table.

    >>> upcross.plot.trace(upcross.trace("data/models/one_dendrite.yaml", 100)).get_xlabel()
    'Time (ms)'
    """
    return _drawn(plot_trace, ax, table_from(table, "time_ms", "voltage_mV", "spike"))


@with_arguments
def scan(table: Table, ax: Axes | None = None, column: str | None = None, x: str | None = None) -> Axes:
    """Plot a scan against its first key, or as a heat map if a second would give over ten curves.

    :param table: What `upcross.scan` returned, or its saved table.
    :param column: The column to plot. Default: the solved value if there is one, or else the rates in Hz.
    :param x: The key or column to plot against, such as a cell's `area_um2`. Default: the first numeric key.

    >>> table = upcross.scan("data/models/one_dendrite.yaml", {"drives.0.mu_mV": [4, 5, 6]}, "theory")
    >>> upcross.plot.scan(table, column="sd_mV").get_ylabel()
    'Voltage SD (mV)'
    """
    return _drawn(plot_study, ax, table_from(table, *filter(None, [column, x])), column, x)


@with_arguments
def response(result: Response | Table, ax: Sequence[Axes] | None = None) -> tuple[Axes, Axes]:
    """Draw a Bode plot: the gain in Hz for each unit of the drive, and the phase in degrees.

    :param result: What `upcross.response` returned, or its saved table.
    :param ax: Two matplotlib axes, for the gain and the phase. Default: those of a new figure.

    >>> gain, phase = upcross.plot.response(upcross.response("data/models/one_dendrite.yaml"))
    >>> gain.get_ylabel()
    'Gain (Hz per mV)'
    """
    table = result.table() if isinstance(result, Response) else table_from(result, "frequency_Hz", "gain")
    gain, phase = _new_axes(2) if ax is None else ax
    with theme():
        plot_bode(gain, phase, table, COLOURS[0])
        legend(gain, bode_keys(table))
    return gain, phase


def _drawn(plot: Callable[..., None], axes: Axes | None, *arguments: Any) -> Axes:
    axes = axes or _new_axes(1)[0]
    with theme():
        plot(axes, *arguments)
    return axes


def _new_axes(rows: int) -> list[Axes]:
    # Imported late: it chooses a backend, which a caller with axes of their own may not want.
    import matplotlib.pyplot as plt

    # Load the backend outside the theme, whose end would undo its settings: a notebook would stop showing.
    plt.draw_if_interactive()
    with theme():
        return list(plt.subplots(rows, sharex=True, squeeze=False, figsize=(5.5, 4))[1].flat)
