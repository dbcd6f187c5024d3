"""The coincidence factor Gamma between spikes and upcrossings (Gowers et al. 2020, Eq S47)."""

import math

WINDOW_MS = 2.0


def coincidence_factor(pairs: float, spikes: float, upcrossings: float, duration_ms: float) -> float:
    """1 for identical trains and 0 for independent ones; NaN without events, or if chance pairs all."""
    chance = 2 * WINDOW_MS * upcrossings / duration_ms
    if spikes + upcrossings <= 0 or chance >= 1:
        return math.nan
    return 2 * (pairs - chance * spikes) / ((1 - chance) * (spikes + upcrossings))
