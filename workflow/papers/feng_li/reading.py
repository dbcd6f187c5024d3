"""Names and selections that the figures and the claims share."""

import numpy as np
import pandas as pd

from upcross.claims import Floats

P, INHIBITION = "cell.soma_fraction", "drives.1.rate_Hz"
PERIOD = "drives.0.period_ms"
# The paper's values, for the claims. Figures read theirs from the tables.
INHIBITIONS_HZ = np.linspace(0, 100, 11)
THRESHOLD_MV = 20.0
PERIOD_MS = 200.0
# By then the slope detector has forgotten its initial state.
SETTLED_MS = 1000.0
_BURST_GAP_MS = 50.0


def settled_spikes_ms(trace: pd.DataFrame) -> Floats:
    return trace["time_ms"][trace["spike"] & (trace["time_ms"] > SETTLED_MS)].to_numpy()


def onsets_ms(trace: pd.DataFrame) -> Floats:
    """The first spike of each burst."""
    spikes_ms = trace["time_ms"][trace["spike"]].to_numpy()
    return spikes_ms[(np.diff(spikes_ms, prepend=-np.inf) > _BURST_GAP_MS) & (spikes_ms > SETTLED_MS)]


def after_peak_ms(times_ms: Floats) -> Floats:
    """From the nearest peak of the input: positive while its cosine falls."""
    return (times_ms + PERIOD_MS / 2) % PERIOD_MS - PERIOD_MS / 2
