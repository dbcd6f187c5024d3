"""Draw overview.png, the README's picture: the map of the example cell, and its f-I curve."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import upcross
from upcross.plots.style import panels, save

HERE = Path(__file__).parent
MODEL = HERE.parents[1] / "data/models/pyramidal.yaml"


def draw() -> Figure:
    figure, (cell, curve) = panels(1, 2, (3.6, 3.3), letters="  ", width_ratios=(2, 3))
    upcross.plot.rate_map(upcross.rate_map(MODEL), cell)
    upcross.plot.scan(upcross.scan(MODEL, {"drives.0.rate_Hz": np.linspace(0.65, 1.2, 12)}), curve)
    curve.set_xlabel("Rate of each excitatory synapse (Hz)")
    return figure


if __name__ == "__main__":
    save(draw, [HERE / "overview.png"])
