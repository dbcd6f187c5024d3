"""Fig 4: intervals and bursts of the Pinsky-Rinzel model."""

import numpy as np
from matplotlib.figure import Figure

from upcross.figures import (
    Tables,
    figure_legend,
)

from .intervals import interval_panels

STUDIES = ["pinsky_rinzel"]


def draw(tables: Tables) -> Figure:
    figure, axes, keys = interval_panels(tables["pinsky_rinzel"])
    axes[2].set_yscale("linear")
    axes[2].set_ylim(0, np.ceil(axes[2].get_ylim()[1]))
    figure_legend(figure, keys)
    return figure
