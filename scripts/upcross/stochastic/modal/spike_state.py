"""The third stage, for a trial that spikes at sample j: its free state there, given `x`, `xi` and `eta`.

    x_j = F^j x + G_j xi + H_j eta + R_j zeta,      R_j R_j^T = A_j - G_j G_j^T - H_j H_j^T.

Only the leading variables that a spike needs are drawn, with one more unit normal in `zeta` for each, so
R_j is (variables, variables). A reset then sets their correction to `q = reset state - x_j`.
"""

from typing import NamedTuple

import numpy as np

from upcross.stochastic.modal.packing import single
from upcross.stochastic.modal.process import Process, square_root
from upcross.stochastic.vector.lanes import LANES
from upcross.support.arrays import Floats, Singles


class SpikeState(NamedTuple):
    variables: int
    """How many are drawn, from the start of `x`."""
    weights: Singles
    """(samples * variables * rows, LANES): for each sample and variable, its weights for
    (x, xi, eta, zeta), padded with zeros to whole rows."""


def plan_spike_state(process: Process, with_xi: Floats, with_eta: Floats, variables: int) -> SpikeState:
    explained = np.concatenate([with_xi, with_eta], axis=2)
    unexplained = (process.added[1:] - explained @ explained.transpose(0, 2, 1))[:, :variables, :variables]
    weights = np.concatenate(
        [process.powers[1:, :variables], explained[:, :variables], square_root(unexplained)], axis=2
    )
    weights = np.pad(weights, ((0, 0), (0, 0), (0, -weights.shape[2] % LANES)))
    return SpikeState(variables=variables, weights=single(weights.reshape(-1, LANES)))
