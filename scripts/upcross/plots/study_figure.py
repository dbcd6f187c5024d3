"""The figure of a user's own study: its results against the first key of the grid that varies."""

import textwrap
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas.api.types import is_numeric_dtype

from upcross.errors import InputError
from upcross.plots.bode import bode_keys, plot_bode
from upcross.plots.marks import bound_key, line_key, marker_key, simulated, simulated_rates
from upcross.plots.style import COLOURS, figure_legend, legend, ordered_colours, panels, plain

MAX_CURVES = 10
_UNITS = {"_uF_cm2": "µF/cm²", "_ohm_cm2": "Ω cm²", "_ohm_cm": "Ω cm", "_per_um2": "1/µm²", "_um": "µm"}
_UNITS |= {f"_{unit}": unit for unit in ("mV", "ms", "Hz", "nS", "pA", "s")}


class _Curve(NamedTuple):
    label: str
    rows: pd.DataFrame
    colour: Any


class Panel(NamedTuple):
    label: str
    line: str = ""
    marker: str = ""
    error: str = ""


_RATE = Panel("Rate (Hz)", "upcrossing_rate_Hz", "rate_Hz", "rate_se_Hz")
_PANELS = (
    _RATE,
    Panel("Mean voltage (mV)", "mean_mV", "sim_mean_mV", "sim_mean_se_mV"),
    Panel("Voltage SD (mV)", "sd_mV", "sim_sd_mV", "sim_sd_se_mV"),
    Panel("Rice's rate / firing rate", "", "upcrossing_to_reset", "upcrossing_to_reset_se"),
    Panel("Effective threshold (mV)", "", "effective_threshold_mV", "effective_threshold_se_mV"),
    Panel("Coincidence factor Γ", "", "gamma", "gamma_se"),
    Panel("CV of intervals", "", "cv", "cv_se"),
    Panel("Point neuron's rate (Hz)", "point_upcrossing_rate_Hz"),
    Panel("Mean from rest (mV)", "transient_mean_mV"),
    Panel("Variance from rest (mV²)", "transient_variance_mV2"),
    Panel("Time to threshold (ms)", "crossing_time_ms"),
)
_PROFILE = (
    Panel("Mean voltage (mV)", "", "mean_mV", "mean_se_mV"),
    Panel("Voltage SD (mV)", "", "sd_mV", "sd_se_mV"),
)
_SAMPLED = {"trace": ("time_ms", (Panel("Voltage (mV)", "voltage_mV"),)), "profile": ("at_um", _PROFILE)}
_DASHES: dict[str, Any] = {"marker": "_", "markersize": 16, "linestyle": "none", "markeredgewidth": 1.3}


def draw_study(table: pd.DataFrame) -> Figure:
    name, keys, measure = (table.attrs[key] for key in ("name", "keys", "measure"))
    if measure[0] == "response":
        return _draw_responses(table, [key for key in keys if table[key].nunique(dropna=False) > 1], name)
    table, x, curves, shown = _layout(table)
    columns = 2 if len(shown) == 4 else min(len(shown), 3)
    figure, axes = panels(-(-len(shown) // columns), columns, inches=(3.4 if columns > 1 else 6, 3))
    for each, panel in zip(axes, shown, strict=False):
        _draw_panel(each, panel, table, x, curves)
    for unused in axes[len(shown) :]:
        unused.remove()
    if keys_shown := _legend_keys(table, curves, [] if measure[0] in _SAMPLED else shown):
        longest = max(len(str(each.get_label())) for each in keys_shown)
        figure_legend(figure, keys_shown, max(1, int(figure.get_figwidth() * 14 // (longest + 8))))
    figure.suptitle(plain(name))
    return figure


def plot_study(axes: Axes, table: pd.DataFrame, column: str | None) -> None:
    """Draw one panel of the study's figure: the first, or that of a column."""
    table, x, curves, shown = _layout(table)
    panel = shown[0] if column is None else next((each for each in shown if column in each[1:]), None)
    if panel is None and column not in table:
        raise InputError(f"the table has no column {column!r}")
    panel = panel or Panel(_axis_label(str(column)), str(column))
    _draw_panel(axes, panel, table, x, curves)
    legend(axes, _legend_keys(table, curves, [panel]), columns=2)


def _layout(table: pd.DataFrame) -> tuple[pd.DataFrame, str, list[_Curve], list[Panel]]:
    """Return a copy of the table to draw from, its key along x, its curves and its panels."""
    name, keys, measure = (table.attrs[key] for key in ("name", "keys", "measure"))
    # A column that is a key of the model, but not of the grid, was solved for.
    of_model = [key for key in table if key.startswith(("cell.", "drives.", "trigger."))]
    solved = [key for key in of_model if key not in keys and not key.endswith("_se")]
    table = table.copy()
    table.attrs = {}
    keys = [key for key in keys if table[key].nunique(dropna=False) > 1]
    if measure[0] in _SAMPLED:
        x, candidates = _SAMPLED[measure[0]]
        keys += ["time_ms"] * (measure[0] == "profile")
    else:
        if "label" in keys and table["label"].is_unique:
            keys = ["label"]
        numeric = [key for key in keys if is_numeric_dtype(table[key]) and table[key].notna().all()]
        x = (numeric or keys or ["point"])[0]
        candidates = (*(_solved_panel(table, key) for key in solved), *_PANELS)
        if x not in numeric:
            table[x] = [_tick_label(value) for value in table.get(x, pd.Series(name, table.index))]
    others = [key for key in keys if key != x]
    if (
        "label" in others
        and len(keys) > 2
        and _count_groups(table, ["label"]) == _count_groups(table, others)
    ):
        others = ["label"]
    curves = _curves(table, others)
    if len(curves) > 5:
        shades = ordered_colours(len(curves))
        curves = [curve._replace(colour=shade) for curve, shade in zip(curves, shades, strict=True)]
    shown = [each for each in candidates if _is_shown(each, table)]
    return table, x, curves, shown or [_RATE]


def _is_shown(panel: Panel, table: pd.DataFrame) -> bool:
    return _has(table, panel.line) or _has(table, panel.marker) or (panel is _RATE and "rate_Hz" in table)


def _solved_panel(table: pd.DataFrame, key: str) -> Panel:
    label = _axis_label(key)
    return Panel(label, "", key, f"{key}_se") if f"{key}_se" in table else Panel(label, key)


def _has(table: pd.DataFrame, column: str) -> bool:
    return column in table and table[column].notna().any()


def _draw_panel(axes: Axes, panel: Panel, table: pd.DataFrame, x: str, curves: list[_Curve]) -> None:
    for curve in curves:
        _draw_curve(axes, panel, curve.rows, x, curve.colour)
    axes.set(xlabel=_axis_label(x), ylabel=panel.label)
    if _is_geometric(table[x]):
        axes.set_xscale("log")
    if panel is _RATE:
        _scale_rates(axes, table)


def _legend_keys(table: pd.DataFrame, curves: list[_Curve], shown: list[Panel]) -> list[Any]:
    keys = [line_key(curve.label, curve.colour) for curve in curves if curve.label]
    keys += [line_key("theory")] * any(_has(table, each.line) for each in shown)
    # Its mean and SD are then not those of the theory's voltage, which has no spikes.
    is_full = "engine" in table and (table["engine"] == "full").all()
    marker = marker_key("simulation of the full cell, spikes included" if is_full else "simulation")
    return keys + ([marker, *bound_key(table)] if shown and "rate_Hz" in table else [])


def _draw_responses(table: pd.DataFrame, keys: list[str], name: str) -> Figure:
    figure, (gain, phase) = panels(2, 1, (6, 2.6), sharex=True)
    curves = _curves(table, keys)
    for curve in curves:
        plot_bode(gain, phase, curve.rows, curve.colour)
    labels = [line_key(curve.label, curve.colour) for curve in curves if curve.label]
    figure_legend(figure, labels + bode_keys(table), 2)
    figure.suptitle(plain(name))
    return figure


def _count_groups(table: pd.DataFrame, keys: list[str]) -> int:
    return table.groupby(keys, dropna=False).ngroups


def _curves(table: pd.DataFrame, keys: list[str]) -> list[_Curve]:
    """Make a curve for each combination of the keys, or for an even choice if there are too many."""
    if not keys:
        return [_Curve("", table, COLOURS[0])]
    number = table.groupby(keys, sort=False, dropna=False).ngroup()
    curves: list[_Curve] = []
    for chosen in np.unique(np.linspace(0, number.max(), MAX_CURVES).round()):
        rows = table[number == chosen]
        texts = {key: _text(rows[key].iloc[0]) for key in keys}
        label = ", ".join(text if key == "label" else f"{key} = {text}" for key, text in texts.items())
        curves.append(_Curve(plain(label[:120]), rows, COLOURS[len(curves)]))
    return curves


def _text(value: Any) -> str:
    return "none" if pd.isna(value) else f"{value:g}" if isinstance(value, float) else str(value)


def _tick_label(value: Any) -> str:
    """Wrap a long label, and never cut it, because equal labels would fall on one place of the axis."""
    text = _text(value)
    return plain(textwrap.fill(text, 30) if len(text) > 30 else text)


def _draw_curve(axes: Axes, panel: Panel, rows: pd.DataFrame, x: str, colour: Any) -> None:
    is_numeric = is_numeric_dtype(rows[x])
    rows = rows.sort_values(x) if is_numeric else rows
    if panel.line in rows:
        axes.plot(
            rows[x], rows[panel.line], color=colour, **({} if is_numeric and len(rows) > 1 else _DASHES)
        )
    if panel is _RATE and panel.marker in rows:
        simulated_rates(axes, rows, x, colour)
    elif panel.marker in rows:
        simulated(axes, rows[x], rows[panel.marker], rows[panel.error], colour)


def _scale_rates(axes: Axes, table: pd.DataFrame) -> None:
    """Put a wide range of rates on a logarithmic axis, which leaves out the theory's unmeasurable ones."""
    rates = table.filter(["upcrossing_rate_Hz", "rate_Hz", "rate_upper_Hz"]).to_numpy(float)
    rates = rates[rates > 0]
    if rates.size and rates.max() > 20 * rates.min():
        axes.set_yscale("log", nonpositive="mask")
        measured = table.filter(["rate_Hz", "rate_upper_Hz"]).to_numpy(float)
        floor = measured[measured > 0].min(initial=1e-9 * rates.max())
        axes.set_ylim(max(rates.min(), floor, 1e-300) / 2, rates.max() * 2)


def _is_geometric(values: pd.Series) -> bool:
    if not is_numeric_dtype(values) or values.min() <= 0:
        return False
    return bool(values.max() > 20 * values.min() and values.median() < 0.25 * values.max())


def _axis_label(key: str) -> str:
    for suffix, unit in _UNITS.items():
        if key.endswith(suffix):
            return plain(f"{key.removesuffix(suffix)} ({unit})")
    return "" if key in ("point", "label") else plain(key)
