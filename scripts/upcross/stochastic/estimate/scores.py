"""The tally of paths that are conditioned on an upcrossing.

Every spike is divided equally among the upcrossings within a window of it. Hence

    firing rate = upcrossing rate * E[sum, over the spikes near the upcrossing, of their shares],

however many spikes and upcrossings come together. The sum is a path's score. A stray, a spike that has no
upcrossing near it, is missed, so strays are counted too.
"""

import numpy as np

from upcross.stochastic.engine import Block, Trains
from upcross.stochastic.estimate.run import WINDOW_MS, Sum
from upcross.stochastic.estimate.tally import coincident
from upcross.support.arrays import Floats, Ints


def score_paths(block: Block, crossing_ms: float, window_ms: float) -> Floats:
    """Return the tally of paths that cross the threshold at `crossing_ms`."""
    assert block.upcrossings is not None
    assert block.voltage is not None
    paths = len(block.voltage)
    # Laid end to end with gaps, all paths are one train.
    spacing_ms = 10 * (crossing_ms + WINDOW_MS)
    path, own_ms = _path_and_time(block.spikes)
    crossing_path, crossings_ms = _path_and_time(block.upcrossings)
    spikes_ms, crossings_ms = own_ms + spacing_ms * path, crossings_ms + spacing_ms * crossing_path

    nearby = np.searchsorted(crossings_ms, spikes_ms + window_ms)
    nearby -= np.searchsorted(crossings_ms, spikes_ms - window_ms)
    share = (abs(own_ms - crossing_ms) < window_ms) / np.maximum(nearby, 1)
    interval_ms = np.diff(spikes_ms, append=np.inf)
    is_short = interval_ms < window_ms
    short_ms = np.where(is_short, interval_ms, 0)

    counts = np.zeros((paths, len(Sum)))
    counts[:, Sum.ONE] = 1
    counts[:, Sum.UPCROSSINGS] = np.bincount(crossing_path, minlength=paths)
    counts[:, [Sum.VOLTAGE, Sum.VOLTAGE2]] = block.voltage
    for column, per_spike in {
        Sum.SPIKES: None,
        Sum.SCORE: share,
        Sum.PAIRS: share * coincident(spikes_ms, crossings_ms, WINDOW_MS),
        Sum.INTERVALS: share * is_short,
        Sum.INTERVAL_MS: share * short_ms,
        Sum.INTERVAL_MS2: share * short_ms**2,
        Sum.INVERSE_INTERVALS: share * is_short / interval_ms,
        Sum.STRAYS: ((nearby == 0) & (own_ms > crossing_ms)) / np.maximum(counts[path, Sum.UPCROSSINGS], 1),
    }.items():
        counts[:, column] = np.bincount(path, per_spike, paths)
    return np.einsum("ti,tj->ij", counts, counts)


def _path_and_time(trains: Trains) -> tuple[Ints, Floats]:
    bounds = trains.bounds
    return np.repeat(np.arange(len(bounds) - 1), np.diff(bounds)), trains.times_ms[bounds[0] : bounds[-1]]
