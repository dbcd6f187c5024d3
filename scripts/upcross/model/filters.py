"""How a drive colours its noise. White, exponential and two-exponential noise differ only here."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from upcross.support.arrays import Complexes, Floats


@dataclass(frozen=True)
class Filter:
    """Low-pass stages in a row, `tau_k x_k' = x_(k-1) - x_k`, from white noise `x_0` to the drive."""

    taus_ms: tuple[float, ...]

    @classmethod
    def of(cls, *taus_ms: float) -> Self:
        """A time constant of 0 is no stage."""
        return cls(tuple(filter(None, taus_ms)))

    @property
    def is_white(self) -> bool:
        return not self.taus_ms

    def power(self, omegas: Floats | float) -> Floats:
        """The square of the gain at each omega (per ms). It is 1 at 0."""
        return 1 / np.prod(1 + np.multiply.outer(omegas, self.taus_ms) ** 2, axis=-1)

    def gain(self, omegas: Floats | float) -> Complexes:
        return 1 / np.prod(1 + 1j * np.multiply.outer(omegas, self.taus_ms), axis=-1)

    def state_space(self) -> tuple[Floats, Floats]:
        """Drift and diffusion, each (stages, stages), under white noise of intensity 1."""
        rates = 1 / np.array(self.taus_ms)
        inflow = rates * (np.arange(len(rates)) == 0)
        return np.diag(rates[1:], -1) - np.diag(rates), np.outer(inflow, inflow)

    def retentions(self, dt_ms: float, exact: bool) -> Floats:
        """The `a` of each stage's step `x_k <- a x_k + (1 - a) x_(k-1)`: exact, or Euler's."""
        steps = dt_ms / np.array(self.taus_ms, float)
        return np.exp(-steps) if exact else 1 - steps
