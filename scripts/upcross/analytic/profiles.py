"""Patterns over a mesh that vary smoothly with frequency, as splines in a small basis."""

import numpy as np
from scipy.interpolate import CubicSpline

from upcross.support.arrays import Complexes, Floats

# The basis comes from frequencies this far apart in log(omega), and keeps shares of a pattern down to this.
_BASIS_STEP = 0.6
_SMALLEST_SHARE = 1e-6


class Profiles:
    """`pattern(omega)` is `basis @ self(omega)`, wherever the weights are not 0."""

    def __init__(self, patterns: Complexes, omegas: Floats, weights: Floats) -> None:
        """`patterns` is (omegas, nodes), and `omegas` rise."""
        spaced = np.unique(np.round(np.log(omegas / omegas[0]) / _BASIS_STEP), return_index=True)[1]
        root = np.sqrt(weights)
        some = patterns[spaced] * root
        some /= abs(some).max(axis=1, keepdims=True).clip(1e-300)
        some = np.vstack([some.real, some.imag])
        strengths, turns = np.linalg.eigh(some @ some.T)
        kept = strengths > _SMALLEST_SHARE**2 * strengths[-1]
        rows = (turns[:, kept] / np.sqrt(strengths[kept])).T @ some
        self.basis: Floats = (rows / root).T
        """(nodes, size)."""
        # The rows are orthogonal only to within rounding, which the weakest of them would magnify.
        dual = np.linalg.solve(rows @ rows.T, rows * root).T
        self._spline = CubicSpline(np.log(omegas), patterns.real @ dual + 1j * (patterns.imag @ dual))
        self._lowest, self._highest = omegas[0], omegas[-1]

    def __call__(self, omegas: Floats) -> Complexes:
        """(omegas, size), for either sign. Below the range the imaginary part is linear; above, all is 0."""
        values = self._spline(np.log(abs(omegas).clip(self._lowest, self._highest)))
        turned = values.real + 1j * values.imag * (omegas / self._lowest).clip(-1, 1)[:, None]
        return turned * (abs(omegas) <= self._highest)[:, None]

    def overlap(self, weights: Floats | Complexes, other: "Profiles") -> Floats | Complexes:
        """The matrix of the sum over nodes of `weights * own pattern * other pattern`."""
        used = np.flatnonzero(weights)
        own, others = (
            (self.basis, other.basis) if len(used) == len(weights) else (self.basis[used], other.basis[used])
        )
        overlap = (own.T * weights[used].real) @ others
        return overlap + 1j * ((own.T * weights[used].imag) @ others) if np.iscomplexobj(weights) else overlap
