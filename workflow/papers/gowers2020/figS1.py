"""How well upcrossings and threshold-reset spikes coincide."""

from itertools import cycle

from matplotlib.figure import Figure

from upcross.figures import MARKERS, Tables, legend, log_ticks, panels, series, simulated

from .columns import TARGET, TAU, TAU_S

STUDIES = ["coincidence"]

_DISTANCE = r"$(v_\mathrm{th} - \langle v \rangle) / σ_v$"
_RATIO = "$τ_s/τ_v$"
# These ratios would crowd panel a, and are in panel b alone.
_CROWDED = [0.1, 0.2, 0.35, 1]


def draw(tables: Tables) -> Figure:
    figure, (by_distance, by_ratio) = panels(1, 2, (3.6, 3.2), sharey=True)
    table = tables["coincidence"]
    table = table.assign(ratio=table[TAU_S] / table[TAU])
    some = table[~table["ratio"].isin(_CROWDED)] if table["ratio"].nunique() > 4 else table
    for axes, shown, x, key, title in (
        (by_distance, some, TARGET, "ratio", _RATIO),
        (by_ratio, table, "ratio", TARGET, _DISTANCE),
    ):
        for (value, rows, colour), marker in zip(series(shown, key), cycle(MARKERS)):
            guide = {"linestyle": ":", "linewidth": 0.8, "label": f"{value:g}"}
            simulated(axes, rows[x], rows["gamma"], rows["gamma_se"], colour, marker, **guide)
        legend(axes, columns=5, title=title)
    by_distance.set(xlabel=f"Distance to threshold {_DISTANCE}", ylabel="Coincidence factor $Γ$")
    by_ratio.set(xlabel=f"Relative synaptic time constant {_RATIO}", xscale="log")
    log_ticks(by_ratio.xaxis)
    return figure
