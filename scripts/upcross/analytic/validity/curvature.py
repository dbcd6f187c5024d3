"""How far the membrane's departure from its linearisation moves an excursion of two SDs."""

from typing import NamedTuple

import numpy as np

from upcross.analytic.validity.excursion import Excursion
from upcross.model.cell import Cell
from upcross.support.arrays import Floats

REACH_SD = 2.0
# Of the reach: the step that gives the slope.
_NUDGE = 1e-3


class Curvature(NamedTuple):
    """Where the true voltage lies, less where the linear one does, when that is two SDs from its mean."""

    above_mV: float
    below_mV: float
    region: str
    """Whose membrane does most of it."""
    mean_shift_mV: float

    def log_rate_ratio(self, excursion: Excursion) -> float:
        return max(excursion.distance_sd, 0) * self.above_mV / excursion.sd_mV


def curvature(cell: Cell, excursion: Excursion) -> Curvature:
    """Estimate how far a membrane that is not linear moves the peaks and troughs of its linear cell."""
    tree = excursion.tree
    at_mean_pA = cell.nonlinear_outward_pA(tree.mean_mV)
    at_nodes_mV = REACH_SD / excursion.sd_mV * excursion.covariance_mV2.sum(axis=0)
    swing_mV = _on_membrane(excursion, at_nodes_mV)
    nudged_pA, above_pA, below_pA = (
        cell.nonlinear_outward_pA(tree.mean_mV + share * swing_mV) - at_mean_pA for share in (_NUDGE, 1, -1)
    )
    above_pA, below_pA = above_pA - nudged_pA / _NUDGE, below_pA + nudged_pA / _NUDGE
    # The mean of a quadratic departure, which even the slowest gate passes on.
    mean_pA = (above_pA + below_pA) / (2 * REACH_SD**2)
    mean_shift_mV = -mean_pA * _on_membrane(excursion, excursion.steady_transfer_Gohm)

    # The rest comes and goes with the square of the excursion, taken as one exponential.
    covariance_mV2 = excursion.covariance_mV2[:, tree.trigger]
    rate = covariance_mV2.sum() ** 2 / (covariance_mV2 @ excursion.overlaps @ covariance_mV2)
    transfer_Gohm = (excursion.projection @ (1 / (excursion.rates + rate))) @ excursion.transfer_Gohm
    gated_nS = sum(abs(each.conductance_nS) for each in tree.relaxations) + np.zeros(swing_mV.shape)
    following_nS = sum(abs(each.conductance_nS) / (1 + rate * each.tau_ms) for each in tree.relaxations)
    following = np.divide(following_nS, gated_nS, out=np.ones(gated_nS.shape), where=gated_nS > 0)
    effect_Gohm = following * _on_membrane(excursion, transfer_Gohm)

    above_mV, below_mV = (mean_shift_mV - effect_Gohm * (each - mean_pA) for each in (above_pA, below_pA))
    by_region_mV = np.bincount(tree.region.ravel(), (abs(above_mV) + abs(below_mV)).ravel())
    region = tree.region_names[by_region_mV.argmax()]
    return Curvature(float(above_mV.sum()), float(below_mV.sum()), region, float(mean_shift_mV.sum()))


def _on_membrane(excursion: Excursion, at_nodes: Floats) -> Floats:
    """Shaped like a membrane quantity."""
    return np.stack([(at_nodes + at_nodes[np.maximum(excursion.tree.parent, 0)]) / 2, at_nodes])
