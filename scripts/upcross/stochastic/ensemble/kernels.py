"""The ensemble's two inner loops: add up the weights of spikes, and resample the trials."""

import math

import numpy as np

from upcross.stochastic.compartments.grid import FREE, WITH_RESET
from upcross.stochastic.estimate.run import WINDOW_MS, Sum
from upcross.support.arrays import Floats, Ints, Singles
from upcross.support.jit import kernel

REMEMBERED_MS = 100.0
"""A trial that has spiked is followed for this long. Shorter intervals are measured."""
# What a trial remembers: its last spike, its last unpaired spike and upcrossing, and the trigger's free
# voltage at the end and at the start of the last interval.
SPIKE, _LONE_SPIKE, _LONE_UPCROSSING, FREE_MV, EARLIER_MV = range(5)


@kernel
def weigh(
    traces: Singles,
    threshold: float,
    start_ms: float,
    dt_ms: float,
    weights: Floats,
    memory: Floats,
    sums: Floats,
) -> None:
    """Add each trial's events in `traces`, (stacked, steps, 2, lanes), to the sums with its weight."""
    lanes = traces.shape[3]
    for trial in range(len(weights)):
        matrix, lane, weight = trial // lanes, trial % lanes, weights[trial]
        free_mV = memory[trial, EARLIER_MV] = memory[trial, FREE_MV]
        total, squares = 0.0, 0.0
        for step in range(traces.shape[1]):
            before_mV, free_mV = free_mV, traces[matrix, step, FREE, lane]
            total, squares = total + free_mV, squares + free_mV * free_mV
            crosses, spikes = (
                before_mV <= threshold < free_mV,
                traces[matrix, step, WITH_RESET, lane] > threshold,
            )
            if crosses or spikes:
                _record(crosses, spikes, start_ms + (step + 1) * dt_ms, weight, memory[trial], sums)
        memory[trial, FREE_MV] = free_mV
        sums[Sum.VOLTAGE.value] += weight * total
        sums[Sum.VOLTAGE2.value] += weight * squares


@kernel
def _record(crosses: bool, spikes: bool, time_ms: float, weight: float, memory: Floats, sums: Floats) -> None:
    if crosses:
        sums[Sum.UPCROSSINGS.value] += 1
        sums[Sum.WEIGHTED_UPCROSSINGS.value] += weight
        memory[_LONE_UPCROSSING] = time_ms
    if spikes:
        sums[Sum.SPIKES.value] += 1
        sums[Sum.SCORE.value] += weight
        interval_ms = time_ms - memory[SPIKE]
        if interval_ms < REMEMBERED_MS:
            sums[Sum.INTERVALS.value] += weight
            sums[Sum.INTERVAL_MS.value] += weight * interval_ms
            sums[Sum.INTERVAL_MS2.value] += weight * interval_ms**2
            sums[Sum.INVERSE_INTERVALS.value] += weight / interval_ms
        memory[SPIKE] = memory[_LONE_SPIKE] = time_ms
    if abs(memory[_LONE_SPIKE] - memory[_LONE_UPCROSSING]) <= WINDOW_MS + 1e-6:
        sums[Sum.PAIRS.value] += weight
        memory[_LONE_SPIKE] = memory[_LONE_UPCROSSING] = -np.inf


def resample(
    rows: Singles, memory: Floats, weights: Floats, importance: Floats, width: float, uniforms: Floats
) -> None:
    """Resample the trials in place. The weight of each bin, `width` wide in log importance, stays as it is.

    A bin gets trials in proportion to its weight times its importance, and at least one. It draws them from
    its own in proportion to their weights, and they share its weight equally.
    """
    bins = (np.log(importance) / max(width, math.log(importance.max()) / (len(weights) / 4))).astype(np.int64)
    totals, claims = np.bincount(bins, weights), np.bincount(bins, weights * importance)
    is_held = totals > 0
    counts = is_held + _rounded(
        claims * ((len(weights) - np.count_nonzero(is_held)) / claims.sum()), uniforms[0]
    )
    order, shares = np.argsort(importance), totals[bins] / counts[bins]
    offspring = _rounded((weights / shares)[order], uniforms[1])
    # Survivors stay in their lanes, and their clones take those of the dropped.
    dropped, parents = order[offspring == 0], np.repeat(order, np.maximum(offspring - 1, 0))
    shares[dropped], memory[dropped] = shares[parents], memory[parents]
    weights[:] = shares
    _clone(rows.reshape(-1), rows.shape[1], rows.shape[2], parents, dropped)


@kernel
def _rounded(expected: Floats, uniform: float) -> Ints:
    """Round each number up or down at random, keeping its mean and every whole partial sum."""
    whole, total, done = np.empty(len(expected), np.int64), 0.0, 0
    for k in range(len(expected)):
        total += expected[k]
        # The margin keeps a whole sum whole, despite rounding.
        whole[k] = math.floor(total + 1e-9 + uniform * (1 - 2e-9)) - done
        done += whole[k]
    return whole


@kernel
def _clone(flat: Singles, rows: int, lanes: int, parents: Ints, clones: Ints) -> None:
    """Copy trials within a stack of matrices. A few rows at a time, which then stay in the cache."""
    size = rows * lanes
    for start in range(0, size, 16 * lanes):
        for k in range(len(clones)):
            source, target = (
                parents[k] // lanes * size + parents[k] % lanes,
                clones[k] // lanes * size + clones[k] % lanes,
            )
            for row in range(start, min(start + 16 * lanes, size), lanes):
                flat[np.uintp(target + row)] = flat[np.uintp(source + row)]
