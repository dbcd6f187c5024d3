"""How well upcrossings and threshold-reset spikes coincide."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.gowers2020.columns import TARGET, TAU_S
from upcross.plots.marks import series, simulated
from upcross.plots.style import MARKERS, legend, panels

_DISTANCE = r"$(v_\mathrm{th} - \langle v \rangle) / σ_v$"
_RATIO = "$τ_s/τ_v$"


def draw(tables: Tables) -> Figure:
    figure, (by_distance, by_ratio) = panels(1, 2, (3.6, 3.2), sharey=True)
    table = tables["coincidence"]
    table = table.assign(ratio=table[TAU_S] / table.attrs["base"]["cell"]["tau_ms"])
    some = table[table["ratio"].isin([0.05, 0.5, 2, 5])]
    for axes, shown, x, key, title in (
        (by_distance, some, TARGET, "ratio", _RATIO),
        (by_ratio, table, "ratio", TARGET, _DISTANCE),
    ):
        for index, (value, rows, colour) in enumerate(series(shown, key)):
            guide = {"linestyle": ":", "linewidth": 0.8, "label": f"{value:g}"}
            simulated(axes, rows[x], rows["gamma"], rows["gamma_se"], colour, MARKERS[index], **guide)
        legend(axes, columns=5, title=title)
    by_distance.set(xlabel=f"Distance to threshold {_DISTANCE}", ylabel="Coincidence factor $Γ$")
    by_ratio.set(xlabel=f"Relative synaptic time constant {_RATIO}", xscale="log")
    ticks = [0.05, 0.1, 0.2, 0.5, 1, 2, 5]
    by_ratio.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    return figure
