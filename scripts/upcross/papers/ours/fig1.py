"""How far to trust Rice's formula."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.claims import rows_at
from upcross.papers.ours.columns import DISTANCE, RATIO, REGION, TAU_S
from upcross.plots.marks import marker_key, series, simulated
from upcross.plots.style import GREY, MARKERS, figure_legend, panels

_TRIGGERS = {"soma": "Trigger at the soma", "axon": "Trigger 30 µm down the axon"}
_DISTANCES_SD = [1, 2, 3, 5, 10, 20]
_RATIOS = [0.3, 0.5, 0.7, 1, 1.5, 2, 3]


def draw(tables: Tables) -> Figure:
    figure, axes = panels(2, 2, (3.6, 2.8), sharex=True, sharey="row")
    table, keys = tables["trust"], {}
    for (region, title), top, bottom in zip(_TRIGGERS.items(), axes[:2], axes[2:], strict=True):
        for index, (tau_ms, rows, colour) in enumerate(series(rows_at(table, {REGION: region}), TAU_S)):
            for each, column in ((top, RATIO), (bottom, "gamma")):
                points = rows[DISTANCE], rows[column], rows[f"{column}_se"]
                simulated(each, *points, colour, MARKERS[index], linestyle=":", linewidth=0.8)
            keys[tau_ms] = marker_key(f"$τ_s$ = {tau_ms:g} ms", colour, MARKERS[index])
        top.axhspan(0.9, 1.1, color="0.92", zorder=0)
        top.set(title=title, yscale="log")
        bottom.set(xscale="log", xlabel="Distance from mean to threshold (SD)")
    limits = axes[0].get_ylim()
    axes[0].set_yticks(_RATIOS, [f"{ratio:g}" for ratio in _RATIOS])
    axes[0].set(ylim=limits, ylabel="Rice's rate / firing rate")
    axes[2].set_xticks(_DISTANCES_SD, map(str, _DISTANCES_SD))
    axes[2].set_ylabel("Coincidence factor $Γ$")
    for each in axes:
        each.axhline(1, color=GREY, linewidth=0.6, zorder=1)
        each.tick_params(labelleft=True, labelbottom=True)
        each.minorticks_off()
    figure_legend(figure, keys.values())
    return figure
