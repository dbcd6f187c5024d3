"""The paper's estimate of the interspike time, beside simulated first-passage times."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from upcross.figures import (
    Tables,
    figure_legend,
    legend,
    line_key,
    marker_key,
    panels,
    rows_at,
    series,
    simulated,
)

from .columns import NOISE, THRESHOLD, scaled
from .panels import SOURCE_TITLE

STUDIES = ["estimates", "first_passage"]


def draw(tables: Tables) -> Figure:
    estimates, passages = scaled(tables["estimates"]), scaled(tables["first_passage"])
    figure, axes = panels(1, passages[NOISE].nunique(), (3.6, 3.4), sharey=True)
    is_scaled = (estimates["L"] == 1).all() and (estimates["drives.0.mu_mV"] == 1).all()
    for each, (noise, runs, _) in zip(axes, series(passages, NOISE), strict=True):
        for x0, rows, colour in series(runs, "x0"):
            line = rows_at(estimates, {"x0": x0})
            each.plot(line[THRESHOLD], line["exact"], color=colour, label=f"{x0:g}")
            simulated(each, rows[THRESHOLD], rows["passage"], rows["passage_se"], colour)
        each.set_xlabel("Threshold $θL/a$" if is_scaled else "Threshold $θ$ (mV)")
        each.set_xlim(0, max(estimates[THRESHOLD].max(), passages[THRESHOLD].max()))
        legend(each, title=f"Noise $b$ = {noise:g}; {SOURCE_TITLE[0].lower()}{SOURCE_TITLE[1:]}")
    # The estimate diverges as the threshold nears the steady mean, so the simulated times set the limit.
    longest = passages["passage"].max()
    top = MaxNLocator(6).tick_values(0, longest)[-1] if longest > 0 else None
    axes[0].set(ylabel="Interspike time $t/τ$", ylim=(0, top))
    keys = [
        line_key("when the mean reaches threshold (Eq 59)"),
        marker_key("mean first-passage time, simulated"),
    ]
    figure_legend(figure, keys)
    return figure
