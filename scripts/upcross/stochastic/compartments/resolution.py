"""Say when the time step or the compartments are coarse enough to bias a rate."""

import math
from typing import NamedTuple, Self

import numpy as np

from upcross.model.mesh import Mesh, graded_mesh
from upcross.model.tree import LUMPED, Tree
from upcross.stochastic.compartments.uniform_mesh import uniform_mesh

# An estimated bias of the rate that is worth a note.
NOTABLE_BIAS = 0.03
# In units of SD(v) / SD(dv/dt). At a driven trigger, such a step loses about 2% of the spikes.
LONGEST_STEP = 0.1
# Where that holds. Further out, crossings are briefer in proportion.
_USUAL_DISTANCE_SD = 4


class TriggerVoltage(NamedTuple):
    """The mean and SDs of the voltage without reset, at the trigger of a mesh."""

    mean_mV: float
    sd_mV: float
    sd_dvdt_mV_per_ms: float

    @classmethod
    def from_mesh(cls, mesh: Mesh) -> Self:
        """Integrate the mesh's own spectrum over frequency."""
        log_omegas = np.arange(
            math.log(1e-3 / mesh.slowest_ms), math.log(1e4 / mesh.slowest_membrane_ms), 0.5
        )
        omegas, power = np.exp(log_omegas), np.zeros(len(log_omegas))
        intensities = [noise.current_intensity(mesh.mean_mV) for noise in mesh.noises]
        commons = list(filter(None, (noise.common_current(mesh.mean_mV) for noise in mesh.noises)))
        for index, omega in enumerate(omegas):
            transfer = mesh.respond(1j * omega, mesh.readout)
            gain = np.square(abs(transfer))
            for colour, pattern in commons:
                power[index] += abs(transfer @ pattern) ** 2 * omega / np.pi * colour.power(omega)
            for noise, intensity in zip(mesh.noises, intensities, strict=True):
                power[index] += gain @ intensity * omega / np.pi * noise.filter.power(omega)
        variances = np.trapezoid([power, power * omegas**2], log_omegas)
        return cls(float(mesh.readout @ mesh.mean_mV), *np.sqrt(variances).tolist())

    def with_events(self, mesh: Mesh) -> Self:
        """Add the error that drawn events make on this mesh, where they saturate too little.

        A link of resistance R and electrotonic length theta hides R theta / 16 of the local impedance.
        An event loses about half its peak conductance times that impedance.
        """
        transfer = mesh.respond(0, mesh.readout).real
        # A compartment's link to a junction spans half of it.
        resistance = np.append(0, 1 / mesh.axial_nS[1:]) * (1 + (mesh.capacitance_pF[mesh.parent] == 0))
        shift_mV, gained, total = 0.0, 0.0, 1e-300
        for noise in mesh.noises:
            if noise.events and noise.events.mean_nS_ms:
                admittance = mesh.conductance_nS + mesh.capacitance_pF / sum(noise.filter.taus_ms)
                theta = np.sqrt(
                    resistance * np.maximum(admittance, (admittance + admittance[mesh.parent]) / 2)
                )
                share = noise.events.peak_nS(noise.filter) * resistance * theta / 32
                mean_nS = noise.intensity * noise.events.mean_nS_ms / noise.events.mean_square
                shift_mV += transfer @ (share * mean_nS * noise.force(mesh.mean_mV))
                gained += transfer**2 @ (share * noise.current_intensity(mesh.mean_mV))
            total += transfer**2 @ noise.current_intensity(mesh.mean_mV)
        return self._replace(mean_mV=self.mean_mV + shift_mV, sd_mV=self.sd_mV * (1 + gained / total))

    @property
    def longest_step_ms(self) -> float:
        return LONGEST_STEP * self.sd_mV / self.sd_dvdt_mV_per_ms if self.sd_mV else math.inf


def resolution_notes(
    tree: Tree, dt_ms: float | None, dx_um: float | None, longest_step_ms: float, distance_sd: float = 0.0
) -> tuple[str, ...]:
    """Say if a step or a spacing biases the rate, under a scheme that allows `longest_step_ms`.

    A `dt_ms` or `dx_um` of None is known to be fine, and is not checked.
    """
    if (white := _white_noise_notes(tree)) or not (dx_um or dt_ms):
        return white
    fine = TriggerVoltage.from_mesh(graded_mesh(tree))
    notes = step_notes(
        dt_ms or 0, min(fine.longest_step_ms / max(distance_sd / _USUAL_DISTANCE_SD, 1), longest_step_ms)
    )
    if dx_um:
        notes += spacing_notes(
            dx_um, TriggerVoltage.from_mesh(uniform_mesh(tree, dx_um)[0]), fine, tree.threshold_mV
        )
    return notes


def step_notes(dt_ms: float, longest_ms: float) -> tuple[str, ...]:
    """Say if the step is longer than `longest_ms`."""
    if dt_ms <= longest_ms:
        return ()
    return (
        f"dt_ms: a step of {dt_ms:g} is coarse for this cell, and may bias the rate by more than a few "
        f"percent; choose {longest_ms:.2g} or less, or leave it out.",
    )


def log_bias(coarse: TriggerVoltage, fine: TriggerVoltage, threshold_mV: float) -> float:
    """Estimate the logarithm of the rate on a coarse mesh over that on a fine one.

    The rate goes as exp(-z^2 / 2) at z SDs below threshold, and as the mean's excess far above it.
    """
    scale_mV = fine.sd_mV + max(fine.mean_mV - threshold_mV, 0)
    if scale_mV < 1e-100:
        return 0.0
    steepness = max((threshold_mV - fine.mean_mV) / scale_mV, 1)
    shift_mV = coarse.mean_mV - fine.mean_mV + steepness * (coarse.sd_mV - fine.sd_mV)
    return steepness * shift_mV / scale_mV


def spacing_notes(
    dx_um: float, coarse: TriggerVoltage, fine: TriggerVoltage, threshold_mV: float
) -> tuple[str, ...]:
    """Say if the compartments bias the rate by more than NOTABLE_BIAS."""
    if abs(bias := log_bias(coarse, fine, threshold_mV)) <= NOTABLE_BIAS:
        return ()
    size = f"about {abs(math.expm1(bias)):.0%}" if abs(bias) < 0.4 else "a large factor"
    return (
        f"dx_um: compartments of {dx_um:g} um move the mean and SD at the trigger enough to "
        f"{'raise' if bias > 0 else 'lower'} the rate by {size}; choose shorter ones.",
    )


def _white_noise_notes(tree: Tree) -> tuple[str, ...]:
    white = [noise.intensity for noise in tree.noises if noise.filter.is_white]
    if any(each[LUMPED, tree.trigger] for each in white):
        return (
            "White noise is injected at the trigger, where the true variance is infinite: the SD and the "
            "rates are those of this resolution alone. Move the trigger off that point.",
        )
    if any(each[:, tree.trigger].any() or each[:, tree.parent == tree.trigger][0].any() for each in white):
        return (
            "Under white noise at the trigger the firing rate converges slowly with dt_ms and dx_um, and "
            "the count of upcrossings grows without bound.",
        )
    return ()
