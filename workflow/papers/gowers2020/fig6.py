"""The rate against the number of dendrites."""

import numpy as np
from matplotlib.figure import Figure

from upcross.figures import (
    Tables,
    figure_legend,
    panels,
    series,
)

from .columns import AXON_LAMBDA, DENDRITES, LAMBDA, MU, RADIUS
from .panels import RADIUS_LABEL, best_count_map, method_keys, rate_curves

STUDIES = ["branches", "best_by_axon", "thinned_branches"]


def draw(tables: Tables) -> Figure:
    axons = list(series(tables["branches"], AXON_LAMBDA))
    figure, axes = panels((len(axons) + 3) // 2, 2, (3.6, 3.1))
    for each, (lambda_um, rows, _) in zip(axes, axons, strict=False):
        rate_curves(each, rows, rows, DENDRITES, MU, f"$λ_α$ = {lambda_um:g} µm, $μ$ (mV)")

    best, thinned, *spare = axes[len(axons) :]
    best_count_map(best, tables["best_by_axon"], RADIUS)
    best.set_ylabel(RADIUS_LABEL)

    rows = tables["thinned_branches"]
    # Eq 32: the input conductance of the dendrites goes as n lambda^3.
    conductance = rows[DENDRITES] * rows[LAMBDA] ** 3
    is_constant = np.allclose(conductance, conductance.mean(), rtol=0.02)
    title = (
        "Constant input conductance"
        if is_constant
        else f"$λ$ = {rows[LAMBDA].iloc[0]:.0f} to {rows[LAMBDA].iloc[-1]:.0f} µm"
    )
    rate_curves(thinned, rows, rows, DENDRITES, MU, f"{title}, $μ$ (mV)")
    for each in spare:
        each.remove()
    figure_legend(figure, method_keys(tables["branches"], rows))
    return figure
