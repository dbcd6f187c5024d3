"""A membrane's admittance as relaxations on fixed poles, whose coefficients interpolate between voltages."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from upcross.support.arrays import Complexes, Floats

TAUS_MS = np.geomspace(0.05, 2000, 16)
# Per ms. The first stands for zero, where a kinetic scheme has a pole.
OMEGAS = np.append(1e-8, np.geomspace(1e-3, 20, 30))
# A slower mode is the sum that a kinetic scheme conserves, and its residue is rounding error.
_CONSERVED_PER_MS = 1e-6
# Keeps neighbouring coefficients from cancelling hugely, for a fit that is hardly better.
_RIDGE = 3e-3
_STEADY_WEIGHT = 1e3
# Of the admittance: what leaving out the fastest or the slowest poles may add to the misfit.
_SPARE_MISFIT = 1e-3


class Fit(NamedTuple):
    tau_ms: Floats
    coefficients: NDArray[np.float32]
    """(segments, voltages, poles)."""
    misfit: Floats
    """Of each segment: the largest error in the admittance, relative to its size."""


def admittance(jacobian: Floats) -> tuple[Floats, Complexes]:
    """Return each segment's admittance over its capacitance: the instant part, and the rest at `OMEGAS`."""
    # Rows are scaled apart a little, since a chain of equally fast states has too few eigenvectors.
    rows = jacobian[:, 1:] * (1 + 1e-6 * np.arange(jacobian.shape[1] - 1))[:, None]
    rates, vectors = np.linalg.eig(rows[:, :, 1:])
    residues = (jacobian[:, :1, 1:] @ vectors)[:, 0] * np.linalg.solve(vectors, rows[:, :, :1])[..., 0]
    residues *= abs(rates) > _CONSERVED_PER_MS
    return -jacobian[:, 0, 0], (residues[:, None] @ (1 / (rates[..., None] - 1j * OMEGAS)))[:, 0]


def fit(at_once: Floats, lagging: Complexes, judged: NDArray[np.bool_]) -> Fit:
    """Fit relaxations to the parts of `admittance`, by segment and voltage. Errors count where `judged`."""
    sample = lagging[:, judged]
    size = abs(at_once[:, judged, None]) + abs(sample).max(axis=2, keepdims=True) + OMEGAS

    def misfit(taus_ms: Floats) -> Floats:
        return (abs(_parts(sample) @ (_solver(taus_ms) @ _basis(taus_ms)) - sample) / size).max(axis=(1, 2))

    allowed, taus_ms = misfit(TAUS_MS) + _SPARE_MISFIT, TAUS_MS
    for fewer in (slice(None, -1), slice(1, None)):
        while taus_ms.size and np.all(misfit(taus_ms[fewer]) <= allowed):
            taus_ms = taus_ms[fewer]
    solver = _solver(taus_ms)[:, 1:]
    return Fit(taus_ms, np.array([_parts(each) @ solver for each in lagging], np.float32), misfit(taus_ms))


def _basis(taus_ms: Floats) -> Complexes:
    """(1 + poles, frequencies). A constant comes first, for what is faster than every pole."""
    return 1 / (1 + 1j * OMEGAS * np.append(0, taus_ms)[:, None])


def _parts(values: Complexes) -> Floats:
    return np.concatenate([values.real, values.imag], axis=-1)


def _solver(taus_ms: Floats) -> Floats:
    """Least squares, from the real and imaginary parts at `OMEGAS` to the coefficients."""
    weights = np.append(_STEADY_WEIGHT, np.ones(2 * len(OMEGAS) - 1))
    system = np.hstack([_parts(_basis(taus_ms)) * weights, _RIDGE * np.eye(1 + len(taus_ms))])
    return weights[:, None] * np.linalg.pinv(system)[: len(weights)]
