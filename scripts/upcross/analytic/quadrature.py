"""From a spectrum to the variances of v and dv/dt.

The trapezoid rule in log(omega) converges geometrically, and turns a power-law tail into a geometric
series that can be summed. That matters: where the trigger is driven, the integrand of Var(dv/dt)
falls only as omega^-1.5.
"""

import math
from collections.abc import Callable

import numpy as np

from upcross.support.arrays import Bools, Floats

_FIRST_STEP = 0.4
_SMALLEST_STEP = 1e-3
_CHUNK = 16
_HIGHEST_OMEGA = 1e40
_TAIL_TOLERANCE = 1e-8
# A steady power law may yet give way to a slower one, as when a short cable stops acting as a point.
_LARGEST_TAIL = 1e-5
# Halving the step squares the error, so this leaves about 1e-7.
_STEP_TOLERANCE = 3e-4


def variances(
    spectrum: Callable[[Floats], Floats], slowest_ms: float, finite: Bools, resonant: bool
) -> Floats:
    """Rows Var(v) and Var(dv/dt) for each column of a two-sided spectrum in omega (per ms).

    `finite` has the shape of the result, and is False where an integral is known to diverge.
    """
    # A resonance makes the error oscillate with the grid, so one agreement can be an accident.
    step, agreed_before = _FIRST_STEP, not resonant
    lowest = 1e-3 / slowest_ms
    total, coarse = _trapezoid(spectrum, lowest, step, finite)
    while True:
        agrees = bool(np.all(abs(total - coarse) <= _STEP_TOLERANCE * total))
        if step < _SMALLEST_STEP or (agrees and agreed_before):
            return np.where(finite, total * step / math.pi, np.inf)
        midpoints = _trapezoid(spectrum, lowest * math.exp(-step / 2), step, finite)[0]
        total, coarse = total + midpoints, 2 * total
        step, agreed_before = step / 2, agrees or not resonant


def _trapezoid(
    spectrum: Callable[[Floats], Floats], lowest: float, step: float, finite: Bools
) -> tuple[Floats, Floats]:
    """The sum over all of log(omega), and the same from every second point."""
    omegas = lowest * np.exp(step * np.arange(_CHUNK))
    total, coarse = np.zeros(finite.shape), np.zeros(finite.shape)
    while True:
        weights = np.stack([omegas, omegas**3], axis=1)
        terms = weights[:, :, None] * spectrum(omegas)[:, None, :] * finite
        if omegas[0] == lowest:
            # Below the lowest frequency the spectrum is flat.
            total[0] += terms[0, 0] / math.expm1(step)
            coarse[0] += 2 * terms[0, 0] / math.expm1(2 * step)
        total += terms.sum(axis=0)
        coarse += 2 * terms[::2].sum(axis=0)

        tail = _geometric_tail(terms[-2], terms[-1])
        earlier = _geometric_tail(terms[-5], terms[-4]) - terms[-3:].sum(axis=0)
        is_settled = (abs(tail - earlier) <= _TAIL_TOLERANCE * total) & (tail <= _LARGEST_TAIL * total)
        if is_settled.all() or omegas[-1] > _HIGHEST_OMEGA:
            return total + tail, coarse + 2 * _geometric_tail(terms[-4], terms[-2])
        omegas = omegas * math.exp(step * _CHUNK)


def _geometric_tail(before: Floats, last: Floats) -> Floats:
    """The sum of all later terms; a huge one if the terms are not yet falling."""
    ratio = np.minimum(last / np.maximum(before, 1e-300), 1 - 1e-9)
    return last * ratio / (1 - ratio)
