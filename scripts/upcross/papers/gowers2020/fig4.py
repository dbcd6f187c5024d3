"""The rate depends neither on lambda nor, at equal variance, on the number of dendrites."""

from typing import Any

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.claims import rows_at
from upcross.papers.gowers2020.columns import DENDRITES, LAMBDA, MU, RICE, SIGMA, TARGET
from upcross.papers.gowers2020.panels import MU_LABEL, RATE_LABEL, method_keys, with_nearest_bounds
from upcross.plots.marks import line_key, marker_key, series, simulated_rates
from upcross.plots.style import COLOURS, INK, figure_legend, legend, panels

# The two sets of markers coincide, so one is drawn inside the other.
_OUTER: dict[str, Any] = {"marker": "o", "markersize": 6.5}
_INNER: dict[str, Any] = {"marker": "^", "markersize": 3.2, "zorder": 4}


def draw(tables: Tables) -> Figure:
    figure, (by_lambda, by_variance) = panels(1, 2, (3.6, 3.4))
    keys = []
    for lambda_um, style, dashes, colour in zip(
        (200, 100), (_OUTER, _INNER), ("-", "--"), COLOURS, strict=False
    ):
        where = {DENDRITES: 1, SIGMA: 1, LAMBDA: lambda_um}
        theory = rows_at(tables["dendrites"], where)
        by_lambda.plot(theory[MU], theory[RICE], color=colour, linestyle=dashes)
        rows = with_nearest_bounds(rows_at(tables["dendrites_simulated"], where))
        simulated_rates(by_lambda, rows, MU, colour, **style)
        keys.append(marker_key(f"$λ$ = {lambda_um} µm", colour, linestyle=dashes, **style))
    by_lambda.set(xlim=(6.3, 12.2), ylim=(3e-5, 150))
    legend(by_lambda, keys)

    keys = []
    for sd_mV, rows, colour in series(tables["equal_variance_simulated"], TARGET):
        theory = rows_at(tables["equal_variance"], {TARGET: sd_mV, DENDRITES: 1})
        by_variance.plot(theory[MU], theory[RICE], color=colour)
        for count, style in ((1, _OUTER), (2, _INNER)):
            simulated_rates(by_variance, rows_at(rows, {DENDRITES: count}), MU, colour, **style)
        keys.append(line_key(f"$σ_v$ = {sd_mV:g} mV", colour))
    keys += [marker_key("one dendrite", INK, **_OUTER), marker_key("two dendrites", INK, **_INNER)]
    legend(by_variance, keys, columns=2)

    for axes in (by_lambda, by_variance):
        axes.set(xlabel=MU_LABEL, ylabel=RATE_LABEL, yscale="log")
    figure_legend(figure, method_keys(tables["dendrites_simulated"]))
    return figure
