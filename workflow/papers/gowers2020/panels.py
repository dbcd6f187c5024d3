"""Panels that several figures share."""

from itertools import cycle, pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D

from upcross.figures import (
    MARKERS,
    bound_key,
    legend,
    line_key,
    marker_key,
    ordered_colours,
    paired_series,
    simulated_rates,
    stated,
)

from .columns import DENDRITES, LOG_RICE, MU, RADIUS, RICE

MU_LABEL = "Mean drive $μ$ (mV)"
RATE_LABEL = "Rate (Hz)"
RADIUS_LABEL = "Radius ratio $a_α/a_1$"
DENDRITES_LABEL = "Number of dendrites $n$"
LOWEST_RATE_HZ = 3e-5


def method_keys(*tables: pd.DataFrame) -> list[Line2D]:
    return [line_key("Rice's formula"), marker_key("threshold and reset, simulated"), *bound_key(*tables)]


def with_nearest_bounds(rows: pd.DataFrame) -> pd.DataFrame:
    """Of each run of rates too low to measure, keep the bound next to a measured rate."""
    measured = rows["rate_upper_Hz"].isna()
    near = measured | measured.shift(1, fill_value=False) | measured.shift(-1, fill_value=False)
    return rows[near] if measured.any() else rows


def dendrites_named(count: int) -> str:
    return {1: "one dendrite", 2: "two dendrites"}.get(count, f"{count} dendrites")


def rate_curves(
    axes: Axes,
    theory: pd.DataFrame,
    simulation: pd.DataFrame,
    x: str,
    key: str,
    title: str,
    log: bool = True,
    lowest_Hz: float = LOWEST_RATE_HZ,
) -> None:
    """Draw a line and markers against column `x` for each value of `key`."""
    if log:
        log_rate_axis(axes, theory, simulation, lowest_Hz)
    keys = []
    for (value, marks, line, colour), marker in zip(paired_series(simulation, theory, key), cycle(MARKERS)):
        line = line.sort_values(x)
        axes.plot(line[x], line[RICE], color=colour)
        shown = with_nearest_bounds(marks) if log else marks[marks["rate_upper_Hz"].isna()]
        simulated_rates(axes, shown, x, colour, marker)
        if not marks.empty:
            keys.append(marker_key(f"{value:g}", colour, marker, linestyle="-"))
        elif not log or line[RICE].max() > axes.get_ylim()[0]:
            keys.append(line_key(f"{value:g}", colour))
    legend(axes, keys, columns=4, title=title)
    axes.set_ylabel(RATE_LABEL)
    if x == DENDRITES:
        axes.set(xticks=simulation[x].unique(), xlabel=DENDRITES_LABEL)


def log_rate_axis(
    axes: Axes, theory: pd.DataFrame, simulation: pd.DataFrame, lowest_Hz: float = LOWEST_RATE_HZ
) -> None:
    """Span the rates. Those under `lowest_Hz` squeeze the rest, and are left off if they are the fewer."""
    marks = simulation["rate_upper_Hz"].fillna(simulation["rate_Hz"])
    rates = pd.concat([theory[RICE], marks]).clip(lower=1e-290)
    floor_Hz = lowest_Hz if marks.median() > lowest_Hz else 0
    axes.set_yscale("log")
    if rates.notna().any():
        margin = max(2, (rates.max() / max(rates.min(), floor_Hz)) ** 0.03)
        axes.set_ylim(max(rates.min() / margin, floor_Hz), margin * rates.max())


def relative_rate(
    axes: Axes, theory: pd.DataFrame, simulation: pd.DataFrame, colour: Any, marker: str
) -> None:
    """Draw each method's rate over its own rate with the thinnest axon, which in the paper is none."""
    theory, simulation = theory.sort_values(RADIUS), simulation.sort_values(RADIUS)
    if not theory.empty:
        axes.plot(theory[RADIUS], 10 ** (theory[LOG_RICE] - theory[LOG_RICE].iloc[0]), color=colour)
    if not simulation.empty:
        (rate, error), loaded = simulation[["rate_Hz", "rate_se_Hz"]].iloc[0], simulation.iloc[1:]
        loaded = loaded.assign(rate_se_Hz=np.hypot(loaded["rate_se_Hz"], loaded["rate_Hz"] * error / rate))
        simulated_rates(axes, loaded, RADIUS, colour, marker, per=rate)


def relative_rate_axes(axes: Axes, theory: pd.DataFrame, simulation: pd.DataFrame, no_axon: str) -> None:
    """Label the axes of `relative_rate`. `no_axon` is the subscript of the rate without an axon."""
    thinnest = pd.Series([theory[RADIUS].min(), simulation[RADIUS].min()])
    if thinnest.any():
        axes.set_ylabel(f"Rate over that at a radius ratio of {stated(thinnest)}")
    else:
        axes.set_ylabel(rf"Relative rate $r_\mathrm{{axon}} / r_\mathrm{{{no_axon}}}$")
    top = max(1.05, 1.02 * axes.dataLim.y1)
    axes.set(xlabel=RADIUS_LABEL, ylim=(-top / 35, top))


def best_count_map(axes: Axes, table: pd.DataFrame, y: str) -> None:
    """Draw the regions of n_max. Their borders are where the next number of dendrites is as fast."""
    rates = table.pivot_table(index=[DENDRITES, y], columns=MU, values=LOG_RICE)
    tried = sorted(table[DENDRITES].unique())
    fastest = table.loc[table.groupby([MU, y])[LOG_RICE].idxmax()]
    counts = [count for count in tried if count <= fastest[DENDRITES].max()]
    colours = ordered_colours(len(counts))
    if min(fastest[MU].nunique(), fastest[y].nunique()) < 2:
        shades = [colours[counts.index(count)] for count in fastest[DENDRITES]]
        axes.scatter(fastest[MU], fastest[y], color=shades, marker="s")
    else:
        axes.set(facecolor=colours[0], xlim=table[MU].agg(["min", "max"]), ylim=table[y].agg(["min", "max"]))
        for (fewer, more), colour in zip(pairwise(counts), colours[1:], strict=True):
            gain = rates.loc[more] - rates.loc[fewer]
            axes.contourf(gain.columns, gain.index, gain, levels=[0, np.inf], colors=[colour])
            axes.contour(gain.columns, gain.index, gain, levels=[0], colors="white", linewidths=0.5)
    scale = ScalarMappable(Normalize(-0.5, len(counts) - 0.5), ListedColormap(colours))
    bar = axes.figure.colorbar(scale, ax=axes, label=r"Fastest number $n_\mathrm{max}$")
    # More dendrites than were tried may be faster still.
    bar.set_ticks(
        range(len(counts)), labels=[f"≥{count}" if count == tried[-1] else f"{count}" for count in counts]
    )
    axes.set_xlabel(MU_LABEL)
