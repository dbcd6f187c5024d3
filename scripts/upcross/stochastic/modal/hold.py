"""The refractory period. The modes stay at the reset state, and the relaxations `w` carry on towards it:

    w at the release = kept @ (w at the spike) + gained.

The free state runs on meanwhile, so the release is a reset of every membrane variable.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from upcross.stochastic.modal.modes import Modes
from upcross.stochastic.modal.packing import single
from upcross.support.arrays import Singles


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
