"""How the correction `q` dies away between resets. It takes no noise, so from sample i to a later one

    q_j = F^(j-i) q_i,      voltage with reset = v_j + c q_j.

Only the membrane's block of F is needed, since the membrane does not act on the drives.
"""

from typing import NamedTuple

import numpy as np

from upcross.stochastic.modal.packing import sample_rows, single
from upcross.stochastic.modal.process import Process
from upcross.support.arrays import Singles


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
