"""The first stage of a stride, and for most the only one: the state at its end.

The noise `e_n` that a whole stride adds is stood for by a few unit normals, `xi = T^T e_n`. Then

    x' = F^n x + G_n xi,      q' = F^n q,      G_j = Cov(e_j, xi) = A_j (F^(n-j))^T T.

T is (states, normals) and each G_j is (states, normals). Only the membrane's block of F acts on `q`.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from upcross.stochastic.modal.process import NO_VARIANCE, Process, single, square_root, whitening
from upcross.support.arrays import Floats, Ints, Singles

# The share of the voltage's variance that `xi` may leave out. A smaller one costs more normals.
STRIDE_TOLERANCE = 2e-4
# Ever stricter floors for a single stride, tried until the loss over all strides is within the tolerance.
_FLOORS = STRIDE_TOLERANCE * 0.3 ** np.arange(8)
# Forecasts look ahead until the transition has shrunk to this, when the state is as good as forgotten.
_FORGOTTEN = 1e-3
# Each forecast doubles the lag, so only a state that never decays reaches this many.
_MOST_FORECASTS = 60
# No forecast is held to less than this share of the largest variance: the nearest have almost none.
_LEAST_ALLOWANCE = 1e-3
# The weight of what a reset would cancel, beside a forecast. It is low since few strides hold a reset.
_CANCELLED_WEIGHT = 0.1
# A term of `x'` below this share of its SD would be lost in a float32 sum, so it is not computed.
_NEGLIGIBLE_TERM = 1e-7
# The same for a weight in `q'`, which has no SD to compare with.
_NEGLIGIBLE_FADE = 1e-8


class Transition(NamedTuple):
    """The square matrix from a column (x, xi, q) to (x', 0, q'), in compressed sparse rows."""

    row_starts: Ints
    """(states + normals + membrane + 1,): where each row begins in the other two."""
    sources: Ints
    """(entries,): the variable that each weight multiplies."""
    weights: Singles
    """(entries,)."""


def covariance_with_xi(process: Process) -> Floats:
    """Choose `xi`, and return G_1 to G_n, (samples, states, normals)."""
    return process.added[1:] @ process.powers[-2::-1].transpose(0, 2, 1) @ _choose_xi(process)


def plan_transition(process: Process, with_xi: Floats) -> Transition:
    """Pack the step over a whole stride, less the terms that float32 would lose."""
    _, states, normals = with_xi.shape
    sd = np.sqrt(np.maximum(np.diag(process.stationary), 0))
    free = np.hstack([process.powers[-1], with_xi[-1]])
    matters = abs(free) * np.concatenate([sd, np.ones(normals)]) > _NEGLIGIBLE_TERM * sd[:, None]
    fade = process.powers[-1, : process.membrane, : process.membrane]
    matrix = np.zeros((states + normals + process.membrane,) * 2)
    matrix[:states, : states + normals] = free * matters
    matrix[states + normals :, states + normals :] = fade * (abs(fade) > _NEGLIGIBLE_FADE)
    rows, sources = np.nonzero(matrix)
    return Transition(
        row_starts=np.searchsorted(rows, np.arange(len(matrix) + 1)),
        sources=sources.copy(),  # Contiguous, which `nonzero` does not promise.
        weights=single(matrix[rows, sources]),
    )


def _choose_xi(process: Process) -> Floats:
    """Return T, (states, normals), which defines `xi`.

    The normals span the voltage at the stride's end, which keeps successive strides continuous, and as
    many principal components of the `_wanted_quantities` as the tolerance calls for.
    """
    readout, added = process.readout, process.added[-1]
    no_normals = np.empty((len(readout), 0))
    wanted = _wanted_quantities(process)
    if not len(wanted):
        return no_normals
    # A stride may be too short for any noise to reach the trigger: then the forecasts are all there is.
    variance = (readout @ process.added @ readout)[-1]
    voltage = readout[:, None] / np.sqrt(variance) if variance > NO_VARIANCE else no_normals
    # What a change in the state adds to the variance, summed over this stride's end and all later ones.
    lasting = solve_discrete_lyapunov(process.powers[-1].T, np.outer(readout, readout), method="bilinear")
    total = np.sum(lasting * added)
    # Forecasts at doubling lags can miss a phase of a resonance. Then all that lasts is wanted too.
    wider = np.vstack([wanted, square_root(lasting).T / np.sqrt(max(total, NO_VARIANCE))])
    for quantities, floor in itertools.product((wanted, wider), _FLOORS):
        rest = quantities - quantities @ added @ voltage @ voltage.T
        normals = np.hstack([voltage, rest.T @ whitening(rest @ added @ rest.T, floor)])
        kept = added @ normals
        # Dropped noise is missed in every stride, so its loss builds up in a slow voltage.
        if np.sum(lasting * (kept @ kept.T)) > (1 - STRIDE_TOLERANCE) * total:
            break
    # Any rotation of them serves, and this one puts a triangle of zeros into the transition.
    return normals @ np.linalg.qr(kept.T, mode="complete")[0]


def _wanted_quantities(process: Process) -> Floats:
    """Weights (quantities, states) on `e_n`, scaled so that one floor suits all. Empty without noise.

    They are the voltage's forecasts at doubling lags, and the parts of those that a reset would cancel.
    """
    readout = process.readout
    lags = 2 ** np.arange(process.samples.bit_length())
    rows, transition = list(process.forecast[lags]), process.powers[-1]
    while abs(transition).max() > _FORGOTTEN and len(rows) < _MOST_FORECASTS:
        transition = transition @ transition
        rows.append(readout @ transition)
    forecasts = np.array(rows)
    largest = np.einsum("ij,jk,ik->i", forecasts, process.added[-1], forecasts).max()
    if not largest > NO_VARIANCE:
        return np.empty((0, len(readout)))
    # Soon after the stride, errors must be small beside the noise that has come since.
    allowed = np.full(len(forecasts), largest)
    allowed[: len(lags)] = (readout @ process.added @ readout)[lags]
    allowed = np.clip(allowed, _LEAST_ALLOWANCE * largest, largest)
    cancelled = forecasts * (np.arange(len(readout)) < process.modes)
    return np.vstack(
        [forecasts / np.sqrt(allowed)[:, None], _CANCELLED_WEIGHT * cancelled / np.sqrt(largest)]
    )
