"""Fig 7: the slope detector under noise."""

from matplotlib.figure import Figure

from upcross.figures import INK, Tables, figure_legend, line_key, panels, rows_at, stated

from .reading import P
from .traces import INPUT_LABEL, SOMA, around_a_burst, close_up, overview, slope_keys

STUDIES = ["slope_detector"]


def draw(tables: Tables) -> Figure:
    rows = rows_at(tables["slope_detector"], {"label": "noise"})
    near = around_a_burst(rows)
    figure, (whole, soma, signal) = panels(3, 1, (7.2, 1.9), "a b")
    overview(whole, rows, near, "voltage_mV", SOMA)
    whole.set(ylabel="Soma, $V_s$ (mV)", title=f"$p$ = {stated(rows[P])}")
    close_up(soma, near, "voltage_mV", SOMA)
    soma.set(ylabel="Soma, $V_s$ (mV)")
    close_up(signal, near, "input_uA_cm2", INK, linewidth=0.5)
    signal.set(ylabel=INPUT_LABEL)
    figure.align_ylabels()
    figure_legend(figure, [line_key("soma", SOMA), line_key("input", linewidth=0.5), *slope_keys()])
    return figure
