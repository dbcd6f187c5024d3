"""What a Gaussian conductance (`sd_nS`, or `shared` input) does that its Gaussian current does not.

It acts on the voltage that an excursion has reached. So on the way to `z` SDs, the noise has a variance of

    1 + linear z + quadratic z^2

times that at the mean. For slow noise this is exact: v > a where the current at the voltage `a` is inward.
"""

from typing import NamedTuple

import numpy as np

from upcross.model.noise import Noise
from upcross.analytic.validity.excursion import Excursion, Source


class Fluctuation(NamedTuple):
    shift_mV: float
    """Of the mean."""
    linear: float
    quadratic: float
    third_mV3: float
    """The cumulant that shot noise gains because its rate fluctuates."""


def fluctuation(excursion: Excursion, noise: Noise, source: Source) -> Fluctuation:
    common, sd_mV = excursion.common_source(noise), excursion.sd_mV
    rates, projection, pattern_nS = excursion.rates, excursion.projection, common.conductance_nS
    # The coefficients of the filtered noise's autocorrelation, and its covariance with each node's voltage.
    memory = common.gain * (projection @ common.gain)
    together_mV = memory @ excursion.solved(np.tile(common.current_pA, (len(rates), 1)))
    shift_mV = -excursion.steady_transfer_Gohm @ (pattern_nS * together_mV)

    # The driving force that an excursion has used up, as the trigger feels it, decays at sums of two rates.
    used = ((projection @ excursion.transfer_Gohm * pattern_nS) @ excursion.covariance_mV2.T).ravel()
    pairs = np.add.outer(rates, rates).ravel()
    triples_ms = 1 / np.add.outer(pairs, rates)
    linear = -2 * used @ triples_ms @ (common.gain * common.response) / sd_mV**3
    quadratic = 2 * (used * (triples_ms @ memory)) @ (1 / np.add.outer(pairs, pairs)) @ used / sd_mV**4

    third_mV3 = 0.0
    if noise.common and noise.events and noise.events.mean_nS_ms:
        # The events' intensity follows their rate, which has not passed through the synapses' filter.
        per_nS = noise.force(excursion.mean_mV) ** 2 * noise.events.mean_square / noise.events.mean_nS_ms
        shots = ((source.response * pattern_nS * per_nS) @ source.response.T).ravel()
        third_mV3 = float(3 * shots @ triples_ms @ (common.response / (1 + rates * noise.common.tau_ms)))
    return Fluctuation(float(shift_mV), float(linear), float(quadratic), third_mV3)
