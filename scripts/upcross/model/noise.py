"""A drive's fluctuation, and where the drive acts. Its mean is part of the tree's conductance and current."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from upcross.support.arrays import Complexes, Floats


@dataclass(frozen=True)
class Filter:
    """Low-pass stages in a row, `tau_k x_k' = x_(k-1) - x_k`, from white noise `x_0` to the drive."""

    taus_ms: tuple[float, ...]

    @classmethod
    def from_stages(cls, *taus_ms: float) -> Self:
        """Return the filter with these time constants, leaving out any that is 0."""
        return cls(tuple(filter(None, taus_ms)))

    @property
    def is_white(self) -> bool:
        return not self.taus_ms

    def power(self, omegas: Floats | float) -> Floats:
        """Return the square of the gain at each omega (per ms). It is 1 at 0."""
        return 1 / np.prod(1 + np.multiply.outer(omegas, self.taus_ms) ** 2, axis=-1)

    def gain(self, omegas: Floats | float) -> Complexes:
        """Return the complex gain at each omega (per ms)."""
        return 1 / np.prod(1 + 1j * np.multiply.outer(omegas, self.taus_ms), axis=-1)

    def state_space(self) -> tuple[Floats, Floats]:
        """Return the drift and the diffusion, each (stages, stages), under white noise of intensity 1."""
        rates = 1 / np.array(self.taus_ms)
        inflow = rates * (np.arange(len(rates)) == 0)
        return np.diag(rates[1:], -1) - np.diag(rates), np.outer(inflow, inflow)

    def retentions(self, dt_ms: float, exact: bool) -> Floats:
        """Return the `a` of each stage's step `x_k <- a x_k + (1 - a) x_(k-1)`: exact, or Euler's."""
        steps = dt_ms / np.array(self.taus_ms, float)
        return np.exp(-steps) if exact else 1 - steps


Lumping = Callable[[Floats], Floats]
"""Turns a membrane quantity into its totals on other pieces, or on the nodes of a mesh."""


@dataclass(frozen=True)
class Events:
    """The shot noise that synapses' Gaussian noise stands for."""

    mean_nS_ms: float
    """The integral of one event's conductance."""
    cv: float = 0.0
    """The coefficient of variation of that integral, which is gamma-distributed."""

    def peak_nS(self, colour: Filter) -> float:
        """Return the rough peak of the events that carry most of the variance."""
        return self.size_biased_nS_ms / sum(colour.taus_ms)

    @property
    def size_biased_nS_ms(self) -> float:
        """The mean square of an event's integral, over its mean."""
        return self.mean_nS_ms * (1 + self.cv**2)

    @property
    def mean_square(self) -> float:
        """The mean square of an event's integral. Events arrive at `intensity / mean_square` per ms."""
        return self.mean_nS_ms**2 * (1 + self.cv**2)


@dataclass(frozen=True)
class Common:
    """An Ornstein-Uhlenbeck fluctuation that all places share. It passes through the drive's filter."""

    tau_ms: float
    sd: Floats
    """A membrane quantity, in nS."""


@dataclass(frozen=True)
class Noise:
    """A drive's fluctuation, whose two-sided spectrum at each place is `intensity * filter.power(omega)`.

    Places are independent. It is a current, in pA^2 ms; or with `reversal_mV` a conductance, in nS^2 ms.
    """

    filter: Filter
    intensity: Floats
    reach: Floats
    """What a unit of the drive's strength adds to its mean, which is a current or a conductance likewise."""
    reversal_mV: float | None = None
    events: Events | None = None
    common: Common | None = None

    @property
    def is_noisy_conductance(self) -> bool:
        return self.reversal_mV is not None and bool(self.common or self.intensity.any())

    def force(self, mean_mV: Floats) -> Floats | float:
        """Return the mean driving force of a conductance (Gowers et al. 2020, Eq 8), or 1 for a current."""
        return 1.0 if self.reversal_mV is None else self.reversal_mV - mean_mV

    def current_intensity(self, mean_mV: Floats) -> Floats:
        """Return the intensity of the noise as a current, in pA^2 ms."""
        return self.intensity * self.force(mean_mV) ** 2

    def common_current(self, mean_mV: Floats) -> tuple[Filter, Floats] | None:
        """Return the filter and the pattern of currents that make the common part from unit white noise."""
        if not self.common:
            return None
        pattern = (2 * self.common.tau_ms) ** 0.5 * self.common.sd * self.force(mean_mV)
        return Filter.from_stages(self.common.tau_ms, *self.filter.taus_ms), pattern

    def mean_gain(self, omega: float) -> complex:
        """Return the gain from the drive's strength to its mean. Only a rate of events is filtered."""
        return complex(self.filter.gain(omega)) if self.events else 1

    def scaled(self, factor: float) -> Self:
        """Return this noise with an SD that is `factor` times as large."""
        common = self.common and replace(self.common, sd=factor * self.common.sd)
        return replace(self, intensity=factor**2 * self.intensity, common=common)

    def lumped(self, lump: Lumping) -> Self:
        common = self.common and replace(self.common, sd=lump(self.common.sd))
        return replace(self, intensity=lump(self.intensity), reach=lump(self.reach), common=common)
