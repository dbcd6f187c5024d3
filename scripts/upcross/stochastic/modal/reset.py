"""The third stage of a stride, for a trial that spikes: its reset, and what follows from it.

*The state at a spike.* Given `x`, `xi` and `eta`, the free state at sample j is

    x_j = F^j x + G_j xi + H_j eta + R_j zeta,      R_j R_j^T = A_j - G_j G_j^T - H_j H_j^T.

Only the leading variables that a spike needs are drawn, with one more unit normal in `zeta` for each, so
R_j is (variables, variables). A reset then sets their correction to `q = reset state - x_j`.

*The refractory period.* The modes are held at the reset state, and the relaxations `w` carry on towards it:

    w at the release = kept @ (w at the spike) + gained.

The free state runs on meanwhile, so the release is a reset of every membrane variable.

*The fading.* The correction takes no noise, so from sample i to a later one

    q_j = F^(j-i) q_i,      voltage with reset = v_j + c q_j.

Only the membrane's block of F is needed, since the membrane does not act on the drives.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from upcross.stochastic.modal.modes import Modes
from upcross.stochastic.modal.process import Process, sample_rows, single, square_root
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


class Hold(NamedTuple):
    samples: int
    kept: Singles
    """(relaxations, relaxations); empty without a refractory period."""
    gained: Singles
    """(relaxations,)."""


def plan_hold(modes: Modes, dt_ms: float, reset_mV: float, refractory_ms: float) -> Hold:
    samples, size = round(refractory_ms / dt_ms), len(modes)
    drift = modes.membrane_matrix() if samples else np.zeros((size, size))
    drift[:size] = 0
    course = expm(drift * samples * dt_ms)[size:]
    return Hold(samples, single(course[:, size:]), single(course[:, :size] @ modes.reset_state(reset_mV)))


class Fading(NamedTuple):
    voltage: Singles
    """((samples + 1) * membrane, LANES): for each i and each variable of `q_i`, a row of samples.
    It holds c F^(j-i) where j > i, and 0 before. The stride's start is i = 0."""
    powers: Singles
    """(samples + 1, membrane, membrane): the transpose of each F^j."""


def plan_fading(process: Process) -> Fading:
    samples, membrane = process.samples, process.membrane
    voltage = np.zeros((samples + 1, membrane, samples))
    for start in range(samples):
        voltage[start, :, start:] = process.forecast[1 : samples + 1 - start, :membrane].T
    return Fading(
        voltage=sample_rows(voltage.reshape(-1, samples)),
        powers=single(process.powers[:, :membrane, :membrane].transpose(0, 2, 1)),
    )
