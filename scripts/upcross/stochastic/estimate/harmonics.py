"""How spikes and upcrossings follow a modulated drive, from their Fourier sums over whole periods."""

import math

import numpy as np

from upcross.stochastic.estimate.run import Sum
from upcross.support.arrays import Floats

# A rate that is modulated by this share of itself, and goes as an exponential, has a gain 4% too high.
DEEPEST = 0.6
# The same for its second harmonic, as a share of the first.
_LARGEST_HARMONIC = 0.15
# A sign of non-linearity counts once it is this many standard errors past its limit.
_SURE_SE = 2.5
# With fewer, the spread between trials says little.
FEWEST_SPIKES = 200


def gain_and_phase(tally: Floats, cosine: Sum) -> tuple[float, float, float, float]:
    """Return a harmonic's amplitude in events per trial, its error, its phase in degrees, and that one's.

    `cosine` is the first of the harmonic's two columns of the tally.
    """
    trials, pair = tally[Sum.ONE, Sum.ONE], slice(cosine, cosine + 2)
    mean = tally[Sum.ONE, pair] / trials
    covariance = (tally[pair, pair] / trials - np.outer(mean, mean)) / (trials - 1)
    length, phase = math.hypot(*mean), math.atan2(mean[1], mean[0])
    axes = np.array([[math.cos(phase), math.sin(phase)], [-math.sin(phase), math.cos(phase)]])
    along, across = np.sqrt(np.maximum(np.diag(axes @ covariance @ axes.T), 0)).tolist()
    # Noise across the mean adds to its length.
    size = math.sqrt(max(length**2 - across**2, 0))
    return size, along, math.degrees(phase), math.degrees(min(across / (length or 1e-300), math.pi))


def is_linear(tally: Floats, is_pilot: bool = False) -> bool:
    """Tell whether the rate is modulated shallowly, as a sinusoid. A pilot gets no benefit of the doubt."""
    spikes, trials = tally[Sum.ONE, [Sum.SPIKES, Sum.ONE]]
    first, along, *_ = gain_and_phase(tally, Sum.SPIKES_COS)
    second, error = gain_and_phase(tally, Sum.SPIKES_COS2)[0], _SURE_SE * math.sqrt(2) * along
    doubt = 0 if is_pilot and spikes >= FEWEST_SPIKES else error
    return bool(first - doubt <= DEEPEST * spikes / trials and second - error <= _LARGEST_HARMONIC * first)
