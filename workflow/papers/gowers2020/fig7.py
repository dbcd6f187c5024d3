"""The soma as a load."""

from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from upcross.figures import (
    COLOURS,
    INK,
    MARKERS,
    Tables,
    figure_legend,
    legend,
    marker_key,
    paired_series,
    panels,
    stated,
    trigger_place,
)

from .columns import DENDRITES, MU, RHO
from .panels import (
    MU_LABEL,
    best_count_map,
    dendrites_named,
    method_keys,
    rate_curves,
    relative_rate,
    relative_rate_axes,
)

STUDIES = ["soma", "soma_simulated", "axon_load", "axon_load_simulated", "soma_branches", "best_by_soma"]


def draw(tables: Tables) -> Figure:
    figure, (size, load, count, best) = panels(2, 2, (3.6, 3.1))
    cell = dendrites_named(tables["soma"][DENDRITES].iloc[0]).capitalize()
    rate_curves(size, tables["soma"], tables["soma_simulated"], MU, RHO, f"{cell}, $ρ_1$")
    size.set_xlabel(MU_LABEL)

    rows = tables["soma_branches"]
    _load(load, tables["axon_load"], tables["axon_load_simulated"], list(rows[RHO].unique()))
    rate_curves(count, rows, rows, DENDRITES, RHO, f"$μ$ = {stated(rows[MU])} mV, $ρ_1$")

    best_count_map(best, tables["best_by_soma"], RHO)
    best.set_yscale("log", base=2)
    best.yaxis.set_major_formatter("{x:g}")
    best.set_ylabel("Dendritic dominance $ρ_1$")
    figure_legend(figure, method_keys(tables["soma_simulated"], rows))
    return figure


def _load(axes: Axes, theory: pd.DataFrame, simulation: pd.DataFrame, styled: list[float]) -> None:
    """The values of rho in `styled` keep the colours and markers that they have in panel c."""
    theory = theory.sort_values(RHO, ascending=False, kind="stable")
    somata = dict.fromkeys([*styled, *theory[RHO].dropna(), *simulation[RHO].dropna()])
    styles = dict(zip(somata, cycle(zip(COLOURS, MARKERS, strict=True)))) | {None: (INK, "o")}
    keys = []
    for rho, line, marks, _ in paired_series(theory, simulation, RHO):
        relative_rate(axes, line, marks, *styles[rho])
        keys.append(marker_key("no soma" if rho is None else f"{rho:g}", *styles[rho], linestyle="-"))
    relative_rate_axes(axes, theory, simulation, r"no\ axon")
    legend(axes, keys, columns=4, title=f"Trigger {trigger_place(theory)}, $ρ_1$")
