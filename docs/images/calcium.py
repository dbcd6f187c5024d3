"""Draw calcium.png: the slope detector with each of the two calcium equations."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import upcross
from upcross.plots.marks import line_key
from upcross.plots.style import COLOURS, figure_legend, panels, save
from upcross.stochastic.settings import Settings
from upcross.study.run import tracer_for

CELL = {"kind": "pinsky_rinzel", "soma_fraction": 0.1, "g_na_mS_cm2": 35, "g_kdr_mS_cm2": 21}
DRIVE = {"mu_uA_cm2": 0.1, "amplitude_uA_cm2": 1, "period_ms": 200, "rectified": True}
EQUATIONS = {"pinsky_rinzel": "Pinsky and Rinzel (1994)", "feng_li": "as printed by Feng and Li"}


def draw() -> Figure:
    figure, (soma, calcium) = panels(1, 2, (3.4, 2.4))
    for equation, colour in zip(EQUATIONS, COLOURS, strict=False):
        model = upcross.load({"cell": CELL | {"calcium": equation}, "drives": [DRIVE]})
        rows = tracer_for(model, Settings()).trace(np.random.SeedSequence(0), 700)
        soma.plot(rows["time_ms"], rows["voltage_mV"], color=colour, linewidth=1)
        calcium.plot(rows["time_ms"], rows["calcium"], color=colour, linewidth=1)
    soma.set(xlabel="Time (ms)", ylabel="Soma, $V_s$ (mV)")
    calcium.set(xlabel="Time (ms)", ylabel="Ca (arbitrary units)")
    figure_legend(figure, map(line_key, EQUATIONS.values(), COLOURS))
    return figure


if __name__ == "__main__":
    save(draw, [Path(__file__).with_suffix(".png")])
