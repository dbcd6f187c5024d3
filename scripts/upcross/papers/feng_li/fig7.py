"""Fig 7: the slope detector under noise."""

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.claims import rows_at
from upcross.papers.feng_li.traces import INPUT_LABEL, SOMA, around_a_burst, close_up, overview, slope_keys
from upcross.plots.marks import line_key
from upcross.plots.style import INK, figure_legend, panels


def draw(tables: Tables) -> Figure:
    rows = rows_at(tables["slope_detector"], {"label": "noise"})
    near = around_a_burst(rows)
    figure, (whole, soma, signal) = panels(3, 1, (7.2, 1.9), "a b")
    overview(whole, rows, near, "voltage_mV", SOMA)
    whole.set(ylabel="Soma, $V_s$ (mV)", title="$p$ = 0.1")
    close_up(soma, near, "voltage_mV", SOMA)
    soma.set(ylabel="Soma, $V_s$ (mV)")
    close_up(signal, near, "input_uA_cm2", INK, linewidth=0.5)
    signal.set(ylabel=INPUT_LABEL)
    figure.align_ylabels()
    figure_legend(figure, [line_key("soma", SOMA), line_key("input", linewidth=0.5), *slope_keys()])
    return figure
