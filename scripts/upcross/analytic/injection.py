"""White noise injected at points of a sealed, passive cable, from rest (Wan and Tuckwell 1979).

Lengths are in units of lambda and times in units of tau, as in the paper. Its series converge slowly
near an injection point, so exact values come from the integrals of the Green's function that they
expand. With `highest_mode`, the series are summed to that mode instead.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import brentq

from upcross.model.idealised.cable import CableModel
from upcross.support.arrays import Floats

# After this many time constants nothing is left of the start.
_SETTLED = 40.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


class Injection(NamedTuple):
    """A current at the place `x0`, with the mean `a` and white noise of amplitude `b`."""

    x0: float
    a: float
    b: float


@dataclass(frozen=True)
class InjectedCable:
    """A cable that obeys Eq 9: `V_t = -V + V_xx + sum of delta(x - x0) (a + b dW/dt)`.

    The noises are independent.
    """

    length: float
    injections: tuple[Injection, ...]

    @classmethod
    def from_model(cls, model: CableModel) -> Self:
        scale = model.cell.lambda_um
        injections = [
            Injection((each.at_um or 0) / scale, each.mu_mV, each.sigma_mV) for each in model.drives
        ]
        return cls(model.cell.length_um / scale, tuple(injections))

    def green(self, x: float, x0: float, t: Floats) -> Floats:
        """Return the Green's function (Eq 17): by images at short times, and by modes at long ones."""
        short = t < 0.2 * self.length**2
        result = np.empty(len(t))
        images = np.add.outer(2 * self.length * np.arange(-4, 5), [x - x0, x + x0]).ravel()
        early = t[short]
        gaussians = np.exp(-early - np.outer(images**2, 0.25 / early))
        result[short] = gaussians.sum(axis=0) / np.sqrt(4 * np.pi * early)
        rates, amplitudes = self._modes(x, x0, 8)
        result[~short] = amplitudes @ np.exp(-np.outer(rates, t[~short]))
        return result

    def steady_mean(self, x: float) -> float:
        """Return the mean at `x` once it has settled: Eq 35, rewritten with decaying exponentials."""
        total = 0.0
        for x0, a, _ in self.injections:
            ends = (1 + math.exp(-2 * min(x, x0))) * (1 + math.exp(-2 * (self.length - max(x, x0))))
            total += a * math.exp(-abs(x - x0)) * ends / (-2 * math.expm1(-2 * self.length))
        return total

    def mean(self, x: float, t: float, highest_mode: int | None = None) -> float:
        """Return the mean of V(x, t): Eq 30, or the partial sum U_m of Eq 47."""
        if highest_mode is None and t > _SETTLED + self.length:
            return self.steady_mean(x)
        total = 0.0
        for x0, a, _ in self.injections:
            if highest_mode is not None:
                rates, amplitudes = self._modes(x, x0, highest_mode)
                total += a * float(amplitudes @ (-np.expm1(-rates * t) / rates))
            elif t > 0:
                ages, weights = self._ages(t, abs(x - x0))
                total += a * float(weights @ self.green(x, x0, ages))
        return total

    def covariance(self, x: float, t: float, y: float, s: float, highest_mode: int | None = None) -> float:
        """Return the covariance of V(x, t) and V(y, s): Eqs 37 and 40, or the partial sum W_k of Eq 50.

        The variance at an injection point is infinite.
        """
        if t < s:
            x, t, y, s = y, s, x, t
        lag, total = 0.0 if t == s else t - s, 0.0
        for x0, _, b in self.injections:
            if b == 0 or s == 0:
                continue
            if highest_mode is not None:
                rates, later = self._modes(x, x0, highest_mode)
                earlier, pairs = self._modes(y, x0, highest_mode)[1], np.add.outer(rates, rates)
                built_up = -np.expm1(-pairs * s) / pairs
                total += b**2 * float(later * np.exp(-rates * lag) @ built_up @ earlier)
            elif lag == 0 and max(abs(x - x0), abs(y - x0)) < 1e-12 * self.length:
                return math.inf
            else:
                ages, weights = self._ages(s, abs(y - x0))
                total += b**2 * float(weights @ (self.green(x, x0, ages + lag) * self.green(y, x0, ages)))
        return total

    def crossing_time(self, x: float, threshold: float) -> float:
        """Return when the mean first reaches the threshold (Eq 59), or infinity if it never does."""
        if threshold <= 0:
            return 0.0
        # With inhibitory injections the mean can overshoot, so the first crossing is looked for.
        before = 0.0
        for t in np.geomspace(1e-3, _SETTLED, 30):
            if self.mean(x, t) > threshold:
                return float(brentq(lambda t: self.mean(x, t) - threshold, before, t, xtol=1e-14))
            before = t
        return math.inf

    def slowest_mode_time(self, x: float, threshold: float, highest_mode: int) -> float:
        """Estimate the crossing time as if every mode but the slowest settled at once.

        That is Eq 60 for `highest_mode` 0, and for 1 it is Eq 63 with the sign of its last term
        corrected. It is infinite where those modes never reach the threshold.
        """
        slowest, steady = self.mean(x, math.inf, 0), self.mean(x, math.inf, highest_mode)
        if steady <= threshold or slowest <= 0:
            return math.inf
        return max(0.0, math.log(slowest / (steady - threshold)))

    def _modes(self, x: float, x0: float, highest: int) -> tuple[Floats, Floats]:
        """Eqs 18 and 19: each mode's rate mu_n^2, and phi_n(x) phi_n(x0)."""
        waves = np.arange(highest + 1) * np.pi / self.length
        return 1 + waves**2, np.cos(waves * x) * np.cos(waves * x0) * np.where(waves > 0, 2, 1) / self.length

    def _ages(self, t: float, distance: float) -> tuple[Floats, Floats]:
        """Gauss-Legendre nodes and weights from 0 to t, in panels that shrink towards 0.

        They stop where the Green's function at `distance` has fallen to exp(-50) of its largest value.
        """
        oldest = min(t, _SETTLED + self.length)
        youngest = distance**2 / (200 + distance**2 / oldest + 4 * distance)
        panels = math.ceil(math.log2(oldest / max(youngest, 1e-30 * oldest))) + 1
        edges = oldest * 2.0 ** np.arange(-panels, 1)
        half = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()
