"""Reduce a mesh to the few voltage patterns that its trigger can see.

The profile that an oscillating current at the trigger sets up is, by reciprocity, how the trigger
weighs input at that frequency. Projecting on such profiles therefore keeps the response to any drive.
A first projection, on about sixty of them, is as good as the mesh. A second keeps as few of their
principal components as reproduce the variance, the roughness and the recovery from a reset.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg import block_diag, expm, solve_continuous_lyapunov

from upcross.model.filters import Filter
from upcross.stochastic.compartments.mesh import Mesh
from upcross.stochastic.modal.poles import on_common_poles
from upcross.support.arrays import Complexes, Floats

VARIANCE_TOLERANCE = 1e-4
ROUGHNESS_TOLERANCE = 3e-3
RESET_TOLERANCE = 2e-3
# Of the way from the reset to the threshold, at every time after a spike.
GAP_TOLERANCE = 5e-3
LOG_STEP = 0.25
# The modes' own variances over the trigger's. Beyond this, rounding to float32 adds crossings.
MOST_CANCELLATION = 3e7


@dataclass(frozen=True)
class Modes:
    """`v' = -decay v - sum of (coupling w) + sum of noise`, for amplitudes `v` about the mean."""

    decay: Floats
    """Per ms, for each mode."""
    relaxations: dict[float, Floats]
    """A coupling matrix for each time constant."""
    noises: dict[Filter, Floats]
    """An intensity matrix for each filter, summed over the drives that share it."""
    readout: Floats
    uniform: Floats
    """The amplitudes of 1 mV everywhere."""
    mean: Floats
    """The amplitudes of the mean profile."""
    mean_mV: float

    def __len__(self) -> int:
        return len(self.decay)

    def reset_state(self, reset_mV: float) -> Floats:
        return reset_mV * self.uniform - self.mean

    def recovery_mV(self, reset_mV: float, dt_ms: float, doublings: int) -> Floats:
        """The trigger's voltage without noise, 1, 2, 4 and so on steps after a reset from the mean."""
        if not self.relaxations:
            fading = np.exp(-np.outer(dt_ms * 2.0 ** np.arange(doublings), self.decay))
            return self.mean_mV + fading @ (self.readout * self.reset_state(reset_mV))
        step, size, course = expm(self.membrane_matrix() * dt_ms), len(self), []
        for _ in range(doublings):
            course.append(self.readout @ step[:size, :size] @ self.reset_state(reset_mV))
            step = step @ step
        return self.mean_mV + np.array(course)

    def profiles(self, omegas: Floats) -> Complexes:
        """By frequency, the weight that the trigger gives to a current into each mode."""
        diagonal = np.add.outer(1j * omegas, self.decay)
        if not self.relaxations:
            return self.readout / diagonal
        matrices = diagonal[:, :, None] * np.eye(len(self))
        for tau_ms, coupling in self.relaxations.items():
            matrices += coupling / (1 + 1j * omegas * tau_ms)[:, None, None]
        return np.linalg.solve(matrices, self.readout)

    def power(self, omegas: Floats, profiles: Complexes) -> Floats:
        """The variance at the trigger per unit of log(omega)."""
        total = np.zeros(len(omegas))
        for colour, intensity in self.noises.items():
            total += ((profiles @ intensity) * profiles.conj()).real.sum(axis=1) * colour.power(omegas)
        return total * omegas / np.pi

    @cached_property
    def rough_sds(self) -> tuple[float, float]:
        """Of v and dv/dt at the trigger, to about a percent."""
        omegas = self.frequencies()
        power = self.power(omegas, self.profiles(omegas))
        sd_mV, sd_dvdt = np.sqrt(np.abs(np.trapezoid([power, power * omegas**2], np.log(omegas))))
        return float(sd_mV), float(sd_dvdt)

    @property
    def sd_mV(self) -> float:
        drift, diffusion = self.state_space()
        covariance = solve_continuous_lyapunov(drift, -diffusion)[: len(self), : len(self)]
        return float(np.sqrt(self.readout @ covariance @ self.readout))

    def is_lost_in_rounding(self) -> bool:
        """Whether the trigger's voltage is a tiny difference of the modes, as it is far from all input."""
        omegas = self.frequencies()
        profiles = self.profiles(omegas)
        apart = replace(self, noises={key: np.diag(np.diag(each)) for key, each in self.noises.items()})
        return bool(
            apart.power(omegas, profiles).sum() > MOST_CANCELLATION * self.power(omegas, profiles).sum()
        )

    def project(self, basis: Floats) -> Self:
        """On the orthonormal columns of `basis`, turned so that the passive part is diagonal."""
        decay, turn = np.linalg.eigh(basis.T @ (self.decay[:, None] * basis))
        basis = basis @ turn
        return type(self)(
            decay,
            {tau_ms: basis.T @ each @ basis for tau_ms, each in self.relaxations.items()},
            {key: basis.T @ each @ basis for key, each in self.noises.items()},
            self.readout @ basis,
            self.uniform @ basis,
            self.mean @ basis,
            self.mean_mV,
        )

    def membrane_matrix(self) -> Floats:
        """The drift of the amplitudes v, followed by a copy w of them for each relaxation."""
        size = len(self)
        drift = -block_diag(np.diag(self.decay), *(np.eye(size) / tau_ms for tau_ms in self.relaxations))
        for index, (tau_ms, coupling) in enumerate(self.relaxations.items(), start=1):
            w = slice(index * size, (index + 1) * size)
            drift[:size, w], drift[w, :size] = -coupling, np.eye(size) / tau_ms
        return drift

    def state_space(self) -> tuple[Floats, Floats]:
        """Drift and diffusion of the membrane's variables, followed by those of each filtered drive."""
        size, drift = len(self), self.membrane_matrix()
        diffusion = np.zeros(drift.shape)
        for colour, intensity in self.noises.items():
            if colour.is_white:
                diffusion[:size, :size] = intensity
                continue
            own_drift, own_diffusion = colour.state_space()
            drift = block_diag(drift, np.kron(own_drift, np.eye(size)))
            drift[:size, -size:] = np.eye(size)
            diffusion = block_diag(diffusion, np.kron(own_diffusion, intensity))
        return drift, diffusion

    def frequencies(self) -> Floats:
        """Omegas, LOG_STEP apart in their logarithm, that cover every time scale."""
        slowest = max(
            1 / self.decay.min(),
            *self.relaxations,
            *(tau for each in self.noises for tau in each.taus_ms),
            0.0,
        )
        return np.exp(np.arange(np.log(1e-2 / slowest), np.log(1e2 * self.decay.max()), LOG_STEP))


def all_modes(mesh: Mesh) -> Modes:
    """The first projection."""
    tau_ms, poles = mesh.slowest_membrane_ms, on_common_poles(mesh.relaxations)
    # The last few single out the trigger's own node. Without them, distant white noise leaks straight in.
    shifts = np.array([0, *np.geomspace(0.3, 3e5, 26), 1e6, 3e6, 1e7, 1e9]) / tau_ms
    slow = [1 / lag_ms for lag_ms in poles if lag_ms > 3 * tau_ms][:4]
    basis, count = np.empty((2 * (len(shifts) + len(slow)), len(mesh))), 0
    for omega in (*shifts, *slow):
        profile = mesh.respond(1j * omega, mesh.readout)
        for part in (profile.real, profile.imag):
            if (new := _new_part(basis[:count], part, mesh.capacitance_pF)) is not None:
                basis[count], count = new, count + 1
    basis = basis[:count]

    def projected(per_node: Floats, patterns: Floats) -> Floats:
        return (patterns * per_node) @ patterns.T

    drops = basis[:, 1:] - basis[:, mesh.parent[1:]]
    decay, turn = np.linalg.eigh(projected(mesh.conductance_nS, basis) + projected(mesh.axial_nS[1:], drops))
    basis = turn.T @ basis
    noises: dict[Filter, Floats] = {}
    for noise in mesh.noises:
        if (intensity := noise.current_intensity(mesh.mean_mV)).any():
            noises[noise.filter] = noises.get(noise.filter, 0) + projected(intensity, basis)
    return Modes(
        decay,
        {lag_ms: projected(conductance_nS, basis) for lag_ms, conductance_nS in poles.items()},
        noises,
        readout=basis @ mesh.readout,
        uniform=basis @ mesh.capacitance_pF,
        mean=basis @ (mesh.capacitance_pF * mesh.mean_mV),
        mean_mV=float(mesh.readout @ mesh.mean_mV),
    )


def _new_part(basis: Floats, profile: Floats, capacitance: Floats) -> Floats | None:
    """A further C-orthonormal row, from what `profile` adds to `basis`, if anything."""
    before = profile @ (capacitance * profile)
    for _ in range(2):
        profile = profile - (basis @ (capacitance * profile)) @ basis
    after = profile @ (capacitance * profile)
    return profile / np.sqrt(after) if after > 1e-20 * before else None


def fewest_modes(modes: Modes, dt_ms: float, reset_mV: float, threshold_mV: float) -> Modes:
    """The second projection, for a voltage that is sampled every `dt_ms`."""
    omegas = modes.frequencies()
    # What each frequency adds to the variance, and to the mean square change over a few lags.
    turns = np.multiply.outer(dt_ms * np.array([1, 8, 64]), omegas) ** 2
    bands = np.vstack([np.ones(len(omegas)), turns / (2 + turns)])
    tolerances = np.array([VARIANCE_TOLERANCE, *[ROUGHNESS_TOLERANCE] * len(turns)])
    # Early in the recovery the voltage is far from threshold, and may be less exact.
    span_mV = max(threshold_mV - reset_mV, abs(modes.mean_mV - reset_mV))
    per_recovery = omegas / (1 + 10 * omegas * dt_ms) ** 2 / (RESET_TOLERANCE * span_mV)

    def behaviour(candidate: Modes, profiles: Complexes) -> tuple[Floats, Complexes]:
        recovery = profiles @ candidate.reset_state(reset_mV)
        return bands @ candidate.power(omegas, profiles), per_recovery * recovery

    profiles = modes.profiles(omegas)
    moments, recovery = behaviour(modes, profiles)
    # Each profile counts for how much an error in it would use up of the tolerances.
    importance = np.abs(recovery) + 1e-3 * np.abs(recovery).max(initial=1)
    if moments.all():
        importance += (1 / (moments * tolerances)) @ bands * modes.power(omegas, profiles) * LOG_STEP
    weighted = profiles * (importance / np.linalg.norm(profiles, axis=1))[:, None]
    components = np.linalg.svd(np.vstack([weighted.real, weighted.imag]), full_matrices=False)[2]

    # Where the voltage is near the threshold after a reset, any error in it makes or loses spikes.
    doublings = max(int(np.log2(4 / modes.decay.min() / dt_ms)), 1)
    course_mV = modes.recovery_mV(reset_mV, dt_ms, doublings)
    clearance_mV = np.maximum(threshold_mV - course_mV - 3 * np.sqrt(abs(moments[0]) * LOG_STEP), 0)
    allowed_mV = GAP_TOLERANCE * np.maximum(threshold_mV - reset_mV, abs(threshold_mV - course_mV))
    allowed_mV += 0.3 * clearance_mV

    for count in range(1, len(modes)):
        candidate = modes.project(components[:count].T)
        got_moments, got_recovery = behaviour(candidate, candidate.profiles(omegas))
        if (
            np.all(abs(got_moments - moments) <= tolerances * moments)
            and abs(got_recovery - recovery).max() < 1
            and np.all(abs(candidate.recovery_mV(reset_mV, dt_ms, doublings) - course_mV) <= allowed_mV)
        ):
            return candidate
    return modes
