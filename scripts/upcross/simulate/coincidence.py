"""The coincidence factor Gamma between spikes and upcrossings (Gowers et al. 2020, Eq S47)."""

import math

from upcross.arrays import Floats
from upcross.jit import kernel

WINDOW_MS = 2.0


@kernel
def count_coincidences(first_ms: Floats, second_ms: Floats, window_ms: float) -> int:
    """The most pairs within the window that two sorted trains can form, using each event once."""
    i = j = pairs = 0
    while i < len(first_ms) and j < len(second_ms):
        lead = second_ms[j] - first_ms[i]
        # Sampled times that are exactly one window apart must not hang on rounding.
        if abs(lead) <= window_ms + 1e-6:
            pairs, i, j = pairs + 1, i + 1, j + 1
        elif lead > 0:
            i += 1
        else:
            j += 1
    return pairs


def coincidence_factor(pairs: float, spikes: float, upcrossings: float, duration_ms: float) -> float:
    """1 for identical trains and 0 for independent ones; NaN without events, or if chance pairs all."""
    chance = 2 * WINDOW_MS * upcrossings / duration_ms
    if spikes + upcrossings <= 0 or chance >= 1:
        return math.nan
    return 2 * (pairs - chance * spikes) / ((1 - chance) * (spikes + upcrossings))
