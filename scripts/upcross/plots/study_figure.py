"""The figure of a user's own study: curves, a heat map, or the rate against the features of its cells."""

import textwrap
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas.api.types import is_numeric_dtype

from upcross.plots.bode import bode_keys, plot_bode
from upcross.plots.heat_map import plot_heat_map
from upcross.plots.labels import FEATURES, axis_label, cell_names, is_geometric, text_of
from upcross.plots.marks import bound_key, line_key, marker_key, simulated, simulated_rates
from upcross.plots.rate_axis import RateAxis
from upcross.plots.saved import varied_and_solved
from upcross.plots.style import COLOURS, MARKERS, figure_legend, legend, ordered_colours, panels, plain

MAX_CURVES = 10
# Their values name a point by themselves.
_NAMES = ("label", "cell.file")
# The characters of tick labels that fit side by side under a panel.
_LEVEL_CHARACTERS = 36


class _Curve(NamedTuple):
    label: str
    rows: pd.DataFrame
    colour: Any
    marker: str = MARKERS[0]


class Panel(NamedTuple):
    label: str
    line: str = ""
    marker: str = ""
    error: str = ""


class _Layout(NamedTuple):
    table: pd.DataFrame
    """A copy to draw from."""
    x: str
    curves: list[_Curve]
    panels: list[Panel]
    y: str | None = None
    """The second key of a heat map."""
    is_scatter: bool = False
    """`x` is a result, not a key, so that no line joins the points."""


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
# By a column that only their tables have: the x axis and panels of a trace, and of a profile.
_SAMPLED = {"voltage_mV": ("time_ms", (Panel("Voltage (mV)", "voltage_mV"),)), "at_um": ("at_um", _PROFILE)}
_DASHES: dict[str, Any] = {"marker": "_", "markersize": 16, "linestyle": "none", "markeredgewidth": 1.3}


def draw_study(table: pd.DataFrame) -> Figure:
    name, (keys, _) = table.attrs.get("name", ""), varied_and_solved(table)
    if "gain" in table:
        return _draw_responses(table, keys, name)
    layout = _layout(table)
    features = [key for key in FEATURES if _has(table, "branch_points") and table[key].nunique() > 1]
    if features and layout.x in _NAMES and len(layout.curves) == 1 and _RATE in layout.panels:
        drawn = [(_layout(table, key), layout.panels[0]) for key in features]
    elif layout.y:
        drawn = [(layout, each) for each in _heat_map_panels(layout)]
    else:
        drawn = [(layout, each) for each in layout.panels]
    columns = 2 if len(drawn) == 4 else min(len(drawn), 3)
    inches = ((4 if layout.y else 3.4) if columns > 1 else 6, 3 + _slant_inches(drawn[0][0]))
    figure, axes = panels(-(-len(drawn) // columns), columns, inches=inches)
    for each, (own, panel) in zip(axes, drawn, strict=False):
        _draw_panel(each, panel, own)
    for unused in axes[len(drawn) :]:
        unused.remove()
    shown = [] if _SAMPLED.keys() & set(table) else [panel for _, panel in drawn]
    if keys_shown := _legend_keys(drawn[0][0], shown):
        longest = max(len(str(each.get_label())) for each in keys_shown)
        figure_legend(figure, keys_shown, max(1, int(figure.get_figwidth() * 15 // (longest + 8))))
    figure.suptitle(plain(name))
    return figure


def plot_study(axes: Axes, table: pd.DataFrame, column: str | None, x: str | None = None) -> None:
    """Draw one panel of the study's figure: the first, or that of a column."""
    layout = _layout(table, x)
    shown = _heat_map_panels(layout) if layout.y else layout.panels
    panel = shown[0] if column is None else next((each for each in shown if column in each[1:3]), None)
    panel = panel or Panel(axis_label(str(column)), str(column))
    _draw_panel(axes, panel, layout)
    if keys := _legend_keys(layout, [panel]):
        legend(axes, keys, columns=2)


def _layout(table: pd.DataFrame, chosen_x: str | None = None) -> _Layout:
    """Choose the axes, curves and panels. Without `chosen_x`, the first numeric key goes along x."""
    name, (keys, solved) = table.attrs.get("name", ""), varied_and_solved(table)
    table = table.reset_index(drop=True)
    table.attrs = {}
    if "cell.file" in keys:
        table["cell.file"] = cell_names(table["cell.file"])
    numeric = [key for key in keys if is_numeric_dtype(table[key]) and table[key].notna().all()]
    if sampled := next((each for column, each in _SAMPLED.items() if column in table), None):
        x, candidates = chosen_x or sampled[0], sampled[1]
        keys += ["time_ms"] * ("at_um" in table)
    else:
        if "label" in keys and table["label"].is_unique:
            keys = ["label"]
        numeric = [key for key in numeric if key in keys]
        x = chosen_x or (numeric or keys or ["point"])[0]
        candidates = (*(_solved_panel(table, key) for key in solved), *_PANELS)
    shown = [each for each in candidates if _is_shown(each, table)]
    shown = shown or [Panel(label, key) for key, label in FEATURES.items() if _has(table, key)] or [_RATE]
    if chosen_x and not sampled and x not in keys and is_numeric_dtype(table[x]):
        return _Layout(table, x, _points_by_cell(table, keys, shown[0]), shown, is_scatter=True)
    if not sampled and x not in numeric:
        table[x] = [_tick_label(value) for value in table.get(x, pd.Series(name, table.index))]
    others = [key for key in keys if key != x]
    if not sampled and len(keys) == len(numeric) == 2 and x in keys and _suits_a_heat_map(table, x, *others):
        return _Layout(table, x, [], shown, y=others[0])
    if (
        "label" in others
        and len(keys) > 2
        and _count_groups(table, ["label"]) == _count_groups(table, others)
    ):
        others = ["label"]
    curves = _curves(table, others)
    if len(curves) > 5 and "cell.file" not in others:
        shades = ordered_colours(len(curves))
        curves = [curve._replace(colour=shade) for curve, shade in zip(curves, shades, strict=True)]
    return _Layout(table, x, curves, shown)


def _points_by_cell(table: pd.DataFrame, keys: list[str], panel: Panel) -> list[_Curve]:
    """Give each cell that has a result its own colour and marker, unless there are too many to tell apart."""
    names = [key for key in _NAMES if key in keys][:1]
    rows = table[table.filter([panel.line, panel.marker, "rate_upper_Hz", *FEATURES]).notna().any(axis=1)]
    if rows.empty or not names or _count_groups(rows, names) > MAX_CURVES:
        return _curves(table, [])
    return [curve._replace(marker=each) for curve, each in zip(_curves(rows, names), MARKERS, strict=False)]


def _suits_a_heat_map(table: pd.DataFrame, x: str, y: str) -> bool:
    columns, rows = table[x].nunique(), table[y].nunique()
    return rows > MAX_CURVES and columns > 2 and len(table) == _count_groups(table, [x, y]) == rows * columns


def _heat_map_panels(layout: _Layout) -> list[Panel]:
    """A heat map has one column, so the two rates get one each. Elsewhere the theory comes first."""
    rates = [Panel("Firing rate, simulated (Hz)", "rate_Hz"), Panel("Upcrossing rate (Hz)", _RATE.line)]
    single = []
    for panel in layout.panels:
        column = panel.line if _has(layout.table, panel.line) else panel.marker
        single += rates if panel is _RATE else [Panel(panel.label, column)]
    return [each for each in single if _has(layout.table, each.line)][:4] or rates[1:]


def _is_shown(panel: Panel, table: pd.DataFrame) -> bool:
    return _has(table, panel.line) or _has(table, panel.marker) or (panel is _RATE and "rate_Hz" in table)


def _solved_panel(table: pd.DataFrame, key: str) -> Panel:
    label = axis_label(key)
    return Panel(label, "", key, f"{key}_se") if f"{key}_se" in table else Panel(label, key)


def _has(table: pd.DataFrame, column: str) -> bool:
    return column in table and table[column].notna().any()


def _draw_panel(axes: Axes, panel: Panel, layout: _Layout) -> None:
    table, x = layout.table, layout.x
    if layout.y:
        plot_heat_map(axes, table, x, layout.y, panel.line, panel.label)
        return
    rates = RateAxis.for_table(table) if panel is _RATE else RateAxis()
    if not is_numeric_dtype(table[x]):
        # In the table's order, and with a place for a point that has no result.
        axes.xaxis.update_units(table[x].to_numpy(object))
        axes.set_xlim(-0.5, table[x].nunique() - 0.5)
    for curve in layout.curves:
        _draw_curve(axes, panel, curve, layout, rates)
    axes.set(xlabel=axis_label(x), ylabel=panel.label)
    if is_geometric(table[x]):
        axes.set_xscale("log")
    if _slant_inches(layout):
        axes.set_xticks(axes.get_xticks(), table[x].unique(), rotation=45, ha="right", rotation_mode="anchor")
        if table[x].nunique() > 2 * MAX_CURVES:
            axes.tick_params("x", labelsize=160 / table[x].nunique())
    if layout.is_scatter:
        axes.margins(x=0.08)
    rates.scale(axes)


def _slant_inches(layout: _Layout) -> float:
    """Return the height of names along x that must be slanted to keep apart, or 0 if they can lie level."""
    names = layout.table[layout.x]
    if is_numeric_dtype(names):
        return 0
    longest = max(len(line) for name in names.unique() for line in name.split("\n"))
    return 0.045 * longest if names.nunique() > 1 and longest * names.nunique() > _LEVEL_CHARACTERS else 0


def _legend_keys(layout: _Layout, shown: list[Panel]) -> list[Any]:
    if layout.y:
        return []
    table = layout.table

    keys = [
        line_key(curve.label, curve.colour, **(_dots(curve) if layout.is_scatter else {}))
        for curve in layout.curves
        if curve.label
    ]
    theory = line_key("theory", **(_dots(layout.curves[0]) if _has_theory_as_dots(layout) else {}))
    keys += [theory] * any(_is_theory(table, each) for each in shown)
    # Its mean and SD are then not those of the theory's voltage, which has no spikes.
    is_full = "engine" in table and (table["engine"] == "full").all()
    marker = marker_key("simulation of the full cell, spikes included" if is_full else "simulation")
    keys += [marker, *bound_key(table)] if shown and "rate_Hz" in table else []
    return keys + (RateAxis.for_table(table).keys() if _RATE in shown else [])


def _is_theory(table: pd.DataFrame, panel: Panel) -> bool:
    return _has(table, panel.line) and panel.line not in FEATURES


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
        texts = {key: text_of(rows[key].iloc[0]) for key in keys}
        label = ", ".join(text if key in _NAMES else f"{key} = {text}" for key, text in texts.items())
        curves.append(_Curve(plain(label[:120]), rows, COLOURS[len(curves)]))
    return curves


def _tick_label(value: Any) -> str:
    """Wrap a long label, and never cut it, because equal labels would fall on one place of the axis."""
    text = text_of(value)
    return plain(textwrap.fill(text, 30) if len(text) > 30 else text)


def _has_theory_as_dots(layout: _Layout) -> bool:
    """Beside a simulation's markers the theory is a dash. Alone, it takes each cell's marker."""
    return layout.is_scatter and "rate_Hz" not in layout.table


def _dots(curve: _Curve) -> dict[str, Any]:
    return {"marker": curve.marker, "markersize": 7, "linestyle": "none", "markeredgewidth": 0}


def _draw_curve(axes: Axes, panel: Panel, curve: _Curve, layout: _Layout, rates: RateAxis) -> None:
    x, colour = layout.x, curve.colour
    is_numeric = is_numeric_dtype(curve.rows[x])
    rows = curve.rows.sort_values(x) if is_numeric else curve.rows
    above = rates.mark_below(axes, rows, x, colour)
    if panel.line in rows and is_numeric and len(rows) > 1 and not layout.is_scatter:
        axes.plot(rows[x], rows[panel.line], color=colour)
    elif panel.line in rows:
        axes.plot(
            rows[x],
            above[panel.line],
            color=colour,
            **(_dots(curve) if _has_theory_as_dots(layout) else _DASHES),
        )
    size = {"markersize": 6, "markeredgewidth": 1.3} if layout.is_scatter else {}
    if panel is _RATE and panel.marker in rows:
        simulated_rates(axes, above, x, colour, curve.marker, **size)
    elif panel.marker in rows:
        simulated(axes, rows[x], rows[panel.marker], rows[panel.error], colour, curve.marker, **size)
