"""Sums over trials, from which every estimate and its error follows. Tallies add, so runs can be split."""

import numpy as np

from upcross.stochastic.engine import Block
from upcross.stochastic.estimate.run import WINDOW_MS, Sum
from upcross.support.arrays import Bools, Floats, Ints
from upcross.support.jit import kernel


def tally_of(
    block: Block, starts_ms: Floats, trial_ms: float, burst_gap_ms: float, omega: float = 0, dt_ms: float = 0
) -> Floats:
    """Count each trial from its start for `trial_ms`. Intervals over `burst_gap_ms` are pauses.

    Under a wave of `omega` per ms, the Fourier sums allow for events being seen half a step late.
    """
    counts = np.zeros((len(starts_ms), len(Sum)))
    counts[:, Sum.ONE] = 1
    if block.voltage is not None:
        counts[:, [Sum.VOLTAGE, Sum.VOLTAGE2]] = block.voltage
    spikes, upcrossings = block.spikes, block.upcrossings or block.spikes
    _count(
        spikes.times_ms,
        spikes.bounds,
        upcrossings.times_ms,
        upcrossings.bounds,
        starts_ms,
        trial_ms,
        burst_gap_ms,
        counts,
    )
    harmonics = {
        Sum.SPIKES_COS: (spikes, 1),
        Sum.SPIKES_COS2: (spikes, 2),
        Sum.UPCROSSINGS_COS: (upcrossings, 1),
    }
    for column, (trains, multiple) in harmonics.items() if omega else ():
        for trial, start_ms in enumerate(starts_ms):
            times_ms = within(trains[trial], start_ms, trial_ms) - dt_ms / 2
            fourier_sum = 2 * np.exp(-1j * multiple * omega * times_ms).sum()
            counts[trial, column : column + 2] = fourier_sum.real, fourier_sum.imag
    if block.upcrossings is None:
        counts[:, [Sum.UPCROSSINGS, Sum.PAIRS]] = np.nan
    if block.voltage is None:
        counts[:, [Sum.VOLTAGE, Sum.VOLTAGE2]] = np.nan
    return np.einsum("ti,tj->ij", counts, counts)


@kernel
def coincident(first_ms: Floats, second_ms: Floats, window_ms: float) -> Bools:
    """Which of the first train are paired, when two sorted trains form the most pairs within the window."""
    paired = np.zeros(len(first_ms), np.bool_)
    i = j = 0
    while i < len(first_ms) and j < len(second_ms):
        lead = second_ms[j] - first_ms[i]
        # Sampled times that are exactly one window apart must not hang on rounding.
        if abs(lead) <= window_ms + 1e-6:
            paired[i], i, j = True, i + 1, j + 1
        elif lead > 0:
            i += 1
        else:
            j += 1
    return paired


@kernel
def within(times_ms: Floats, start_ms: float, trial_ms: float) -> Floats:
    """Return the sorted times that fall in the `trial_ms` after `start_ms`."""
    first = 0
    while first < len(times_ms) and times_ms[first] <= start_ms:
        first += 1
    stop = first
    while stop < len(times_ms) and times_ms[stop] <= start_ms + trial_ms:
        stop += 1
    return times_ms[first:stop]


@kernel
def _count(
    spike_ms: Floats,
    spike_bounds: Ints,
    upcrossing_ms: Floats,
    upcrossing_bounds: Ints,
    starts_ms: Floats,
    trial_ms: float,
    burst_gap_ms: float,
    counts: Floats,
) -> None:
    for trial in range(len(counts)):
        own, start = counts[trial], starts_ms[trial]
        spikes = within(spike_ms[spike_bounds[trial] : spike_bounds[trial + 1]], start, trial_ms)
        upcrossings = within(
            upcrossing_ms[upcrossing_bounds[trial] : upcrossing_bounds[trial + 1]], start, trial_ms
        )
        own[Sum.SPIKES.value], own[Sum.UPCROSSINGS.value] = len(spikes), len(upcrossings)
        own[Sum.TREND.value] = len(spikes) - 2 * len(within(spikes, start, trial_ms / 2))
        for is_paired in coincident(spikes, upcrossings, WINDOW_MS):
            own[Sum.PAIRS.value] += is_paired
        for k in range(1, len(spikes)):
            interval = spikes[k] - spikes[k - 1]
            # A long interval fits into the trial in fewer ways, and is weighted up to match.
            weight = 1 / max(1 - interval / trial_ms, 0.1)
            own[Sum.INTERVALS.value] += weight
            own[Sum.INTERVAL_MS.value] += weight * interval
            own[Sum.INTERVAL_MS2.value] += weight * interval**2
            own[Sum.INVERSE_INTERVALS.value] += 1 / interval
            if interval > burst_gap_ms:
                own[Sum.PAUSES.value] += weight
                own[Sum.PAUSE_MS.value] += weight * interval
