"""The paper's estimate of the interspike time, beside simulated first-passage times."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.claims import rows_at
from upcross.papers.wan_tuckwell1979.columns import NOISE, THRESHOLD, scaled
from upcross.papers.wan_tuckwell1979.panels import SOURCE_TITLE
from upcross.plots.marks import line_key, marker_key, series, simulated
from upcross.plots.style import figure_legend, legend, panels


def draw(tables: Tables) -> Figure:
    figure, axes = panels(1, 2, (3.6, 3.4), sharey=True)
    estimates = scaled(tables["estimates"])
    for each, (noise, runs, _) in zip(axes, series(scaled(tables["first_passage"]), NOISE), strict=True):
        for x0, rows, colour in series(runs, "x0"):
            line = rows_at(estimates, {"x0": x0})
            each.plot(line[THRESHOLD], line["exact"], color=colour, label=f"{x0:g}")
            simulated(each, rows[THRESHOLD], rows["passage"], rows["passage_se"], colour)
        each.set(xlabel="Threshold $θL/a$", xlim=(0, 1.2), ylim=(0, 3))
        legend(each, title=f"Noise $b$ = {noise:g}; {SOURCE_TITLE[0].lower()}{SOURCE_TITLE[1:]}")
    axes[0].set_ylabel("Interspike time $t/τ$")
    keys = [
        line_key("when the mean reaches threshold (Eq 59)"),
        marker_key("mean first-passage time, simulated"),
    ]
    figure_legend(figure, keys)
    return figure
