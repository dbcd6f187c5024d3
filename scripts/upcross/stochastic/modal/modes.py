"""A cell as a few modes: patterns of its voltage, with their relaxations and their noise."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from upcross.model.noise import Filter
from upcross.stochastic.modal.poles import filters_on_common_poles
from upcross.support.arrays import Complexes, Floats

LOG_STEP = 0.25
_STEPS_PER_DOUBLING = 4
_MOST_HALVINGS = 6
# An eigenvalue under this share of the largest is rounding error.
_NO_INTENSITY = 1e-13
# The modes' own variances over the trigger's. Beyond this, rounding to float32 adds crossings.
MOST_CANCELLATION = 3e7


class Coupling(NamedTuple):
    """A relaxation with its own variables: `tau w' = source v - w`, which draw `current w`."""

    current: Floats
    """(modes, variables)."""
    source: Floats
    """(variables, modes)."""


@dataclass(frozen=True)
class Modes:
    """`v' = -decay v - sum of (current w) + sum of noise`, for amplitudes `v` about the mean."""

    decay: Floats
    """Per ms, for each mode."""
    relaxations: dict[float, Coupling]
    """By time constant."""
    noises: dict[Filter, Floats]
    """An intensity matrix for each filter, summed over the drives that share it."""
    readout: Floats
    uniform: Floats
    """The amplitudes of 1 mV everywhere."""
    mean: Floats
    """The amplitudes of the mean profile."""
    mean_mV: float
    pushes: Floats
    """(drives, modes): the current from a unit of each drive's strength."""

    def __len__(self) -> int:
        return len(self.decay)

    def reset_state(self, reset_mV: float) -> Floats:
        """Return the amplitudes, about the mean, of a cell that is at `reset_mV` everywhere."""
        return reset_mV * self.uniform - self.mean

    def recovery_mV(self, reset_mV: float, dt_ms: float, doublings: int) -> Floats:
        """The trigger's voltage without noise, 1, 2, 4 and so on steps after a reset from the mean."""
        if not self.relaxations:
            fading = np.exp(-np.outer(dt_ms * 2.0 ** np.arange(doublings), self.decay))
            return self.mean_mV + fading @ (self.readout * self.reset_state(reset_mV))
        # Implicit Euler steps, which are crude but alike for the reductions that they compare.
        couplings, taus_ms = self._couplings, np.array(list(self.relaxations))
        v, w, course = self.reset_state(reset_mV), np.zeros((len(taus_ms), len(self))), []
        for step_ms in np.diff(dt_ms * 2.0 ** np.arange(doublings), prepend=0) / _STEPS_PER_DOUBLING:
            follow = step_ms / (step_ms + taus_ms)
            inverse = np.linalg.inv(np.diag(1 / step_ms + self.decay) + np.tensordot(follow, couplings, 1))
            for _ in range(_STEPS_PER_DOUBLING):
                w *= 1 - follow[:, None]
                v = inverse @ (v / step_ms - np.einsum("kij,kj->i", couplings, w))
                w += follow[:, None] * v
            course.append(self.readout @ v)
        return self.mean_mV + np.array(course)

    @cached_property
    def _couplings(self) -> Floats:
        return np.array([each.current @ each.source for each in self.relaxations.values()])

    def profiles(self, omegas: Floats) -> Complexes:
        """By frequency, the weight that the trigger gives to a current into each mode."""
        if not self.relaxations:
            return self.readout / np.add.outer(1j * omegas, self.decay)
        return np.linalg.solve(self.admittances(1j * omegas).transpose(0, 2, 1), self.readout)

    def admittances(self, s: NDArray[Any]) -> NDArray[Any]:
        """Return the admittance matrix at each Laplace variable `s`, for a cell with relaxations."""
        lags = 1 / (1 + np.outer(s, list(self.relaxations)))
        matrices = np.tensordot(lags.real, self._couplings, 1).astype(s.dtype)
        if np.iscomplexobj(s):
            matrices.imag = np.tensordot(lags.imag, self._couplings, 1)
        np.einsum("sii->si", matrices)[:] += np.add.outer(s, self.decay)
        return matrices

    def power(self, omegas: Floats, profiles: Complexes) -> Floats:
        """The variance at the trigger per unit of log(omega)."""
        total = np.zeros(len(omegas))
        for colour, intensity in self.noises.items():
            total += ((profiles @ intensity) * profiles.conj()).real.sum(axis=1) * colour.power(omegas)
        return total * omegas / np.pi

    @cached_property
    def rough_sds(self) -> tuple[float, float]:
        """The SDs of v and dv/dt at the trigger, to about a percent."""
        omegas = self.frequencies()
        power = self.power(omegas, self.profiles(omegas))
        sd_mV, sd_dvdt = np.sqrt(np.abs(np.trapezoid([power, power * omegas**2], np.log(omegas))))
        return float(sd_mV), float(sd_dvdt)

    @property
    def sd_mV(self) -> float:
        """The SD at the trigger, to about 1e-8. The sharper a resonance, the more frequencies that takes."""
        omegas, step = self.frequencies(margin=1e8), LOG_STEP
        variance = self.power(omegas, self.profiles(omegas)).sum() * step
        for _ in range(_MOST_HALVINGS if self.relaxations else 0):
            step /= 2
            between = omegas * np.exp(step)
            change = self.power(between, self.profiles(between)).sum() * step - variance / 2
            omegas, variance = np.append(omegas, between), variance + change
            # Each halving squares the error.
            if abs(change) < 1e-5 * variance:
                break
        return float(np.sqrt(variance))

    def is_lost_in_rounding(self) -> bool:
        """Whether the trigger's voltage is a tiny difference of the modes, as it is far from all input."""
        omegas = self.frequencies()
        profiles = self.profiles(omegas)
        apart = replace(self, noises={key: np.diag(np.diag(each)) for key, each in self.noises.items()})
        return bool(
            apart.power(omegas, profiles).sum() > MOST_CANCELLATION * self.power(omegas, profiles).sum()
        )

    def project(self, basis: Floats) -> Self:
        """Return the Galerkin projection on the orthonormal columns of `basis`, with a diagonal decay."""
        decay, turn = np.linalg.eigh(basis.T @ (self.decay[:, None] * basis))
        basis = basis @ turn
        return type(self)(
            decay,
            {
                tau_ms: Coupling(basis.T @ each.current @ each.source @ basis, np.eye(len(decay)))
                for tau_ms, each in self.relaxations.items()
            },
            {key: basis.T @ each @ basis for key, each in self.noises.items()},
            self.readout @ basis,
            self.uniform @ basis,
            self.mean @ basis,
            self.mean_mV,
            self.pushes @ basis,
        )

    def membrane_matrix(self) -> Floats:
        """The drift of the amplitudes v, followed by the w of each relaxation."""
        size, couplings = len(self), self.relaxations.values()
        rates = np.repeat(
            [1 / tau_ms for tau_ms in self.relaxations],
            np.array([len(each.source) for each in couplings], int),
        )
        drift = -np.diag(np.append(self.decay, rates))
        if couplings:
            drift[:size, size:] = -np.hstack([each.current for each in couplings])
            drift[size:, :size] = rates[:, None] * np.vstack([each.source for each in couplings])
        return drift

    @cached_property
    def slowest_rate(self) -> float:
        """The membrane's slowest rate of decay, per ms. It is negative if the mean is unstable."""
        return float(-np.linalg.eigvals(self.membrane_matrix()).real.max())

    def state_space(self) -> tuple[Floats, Floats]:
        """Drift and diffusion of the membrane's variables, followed by those of each filtered drive."""
        size, drift = len(self), self.membrane_matrix()
        diffusion = np.zeros(drift.shape)
        diffusion[:size, :size] = self.noises.get(Filter.from_stages(), 0)
        filtered = {colour: intensity for colour, intensity in self.noises.items() if not colour.is_white}
        if common := filters_on_common_poles(list(filtered)):
            # Each pole has a copy of the modes, and the noise of every drive enters all of them.
            poles_ms, weights = common
            drift = block_diag(drift, np.kron(np.diag(-1 / poles_ms), np.eye(size)))
            drift[:size, len(diffusion) :] = np.tile(np.eye(size), len(poles_ms))
            inflows = zip(weights / poles_ms, filtered.values(), strict=True)
            return drift, block_diag(diffusion, sum(np.kron(np.outer(b, b), each) for b, each in inflows))
        for colour, intensity in filtered.items():
            own_drift, own_diffusion = colour.state_space()
            patterns, strength = _patterns_of(intensity)
            drift = block_diag(drift, np.kron(own_drift, np.eye(len(strength))))
            drift[:size, -len(strength) :] = patterns
            diffusion = block_diag(diffusion, np.kron(own_diffusion, strength))
        return drift, diffusion

    def frequencies(self, margin: float = 100) -> Floats:
        """Omegas, LOG_STEP apart in their logarithm, that cover every time scale."""
        slowest = max(
            1 / self.decay.min(),
            *self.relaxations,
            *(tau for each in self.noises for tau in each.taus_ms),
            0.0,
        )
        return np.exp(np.arange(np.log(1 / margin / slowest), np.log(margin * self.decay.max()), LOG_STEP))


def _patterns_of(intensity: Floats) -> tuple[Floats, Floats]:
    """Factor `intensity = P S P^T`, with few columns in P where its rank is low, as for an electrode."""
    strengths, patterns = np.linalg.eigh(intensity)
    present = strengths > _NO_INTENSITY * strengths[-1]
    if 0 < present.sum() <= len(intensity) / 2:
        return patterns[:, present], np.diag(strengths[present])
    return np.eye(len(intensity)), intensity
