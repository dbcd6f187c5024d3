"""How far to trust Rice's formula."""

from itertools import cycle

from matplotlib.figure import Figure

from upcross.figures import (
    GREY,
    MARKERS,
    Tables,
    figure_legend,
    log_ticks,
    marker_key,
    paired_series,
    panels,
    simulated,
    trigger_place,
)

from .columns import DISTANCE, RATIO, REGION, TAU_S

STUDIES = ["trust"]


def draw(tables: Tables) -> Figure:
    table, keys = tables["trust"], {}
    triggers = table.groupby(list(table.filter([REGION, "trigger.at_um"])), sort=False, dropna=False)
    count = triggers.ngroups
    figure, axes = panels(2, count, (3.6, 2.8), sharex=True, sharey="row")
    for (_, cell), top, bottom in zip(triggers, axes[:count], axes[count:], strict=True):
        for (tau_ms, _, rows, colour), marker in zip(paired_series(table, cell, TAU_S), cycle(MARKERS)):
            for each, column in ((top, RATIO), (bottom, "gamma")):
                points = rows[DISTANCE], rows[column], rows[f"{column}_se"]
                simulated(each, *points, colour, marker, linestyle=":", linewidth=0.8)
            keys[tau_ms] = marker_key(f"$τ_s$ = {tau_ms:g} ms", colour, marker)
        top.axhspan(0.9, 1.1, color="0.92", zorder=0)
        top.set(title=f"Trigger {trigger_place(cell)}", yscale="log")
        bottom.set(xscale="log", xlabel="Distance from mean to threshold (SD)")
    log_ticks(axes[0].yaxis, (1, 1.5, 2, 3, 5, 7))
    log_ticks(axes[0].xaxis, (1, 2, 3, 5))
    axes[0].set_ylabel("Rice's rate / firing rate")
    axes[count].set_ylabel("Coincidence factor $Γ$")
    for each in axes:
        each.axhline(1, color=GREY, linewidth=0.6, zorder=1)
        each.tick_params(labelleft=True, labelbottom=True)
        each.minorticks_off()
    figure_legend(figure, keys.values())
    return figure
