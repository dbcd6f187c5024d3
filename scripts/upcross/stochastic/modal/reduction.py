"""Reduce a mesh, by Galerkin projection, to the few voltage patterns that its trigger can see.

For `C v' = -G v + I` and patterns B with `B^T C B = 1`, the amplitudes obey `a' = -B^T G B a + B^T I`.

The profile that an oscillating current at the trigger sets up is, by reciprocity, how the trigger
weighs input at that frequency. Projecting on such profiles therefore keeps the response to any drive.
A first projection, on about sixty of them (a rational Krylov basis), is as good as the mesh. A second keeps
as few of their principal components (a proper orthogonal decomposition) as reproduce the variance, the
roughness and the recovery from a reset.
A third, in `few_relaxations`, does the same for the variables of the relaxations, where there are many.
"""

import numpy as np

from upcross.model.mesh import Mesh
from upcross.model.noise import Filter
from upcross.stochastic.modal.few_relaxations import with_few_relaxations
from upcross.stochastic.modal.modes import LOG_STEP, Coupling, Modes
from upcross.stochastic.modal.poles import on_common_poles
from upcross.support.arrays import Complexes, Floats
from upcross.support.process import release_freed_memory

VARIANCE_TOLERANCE = 1e-4
ROUGHNESS_TOLERANCE = 3e-3
RESET_TOLERANCE = 2e-3
# Of the way from the reset to the threshold, at every time after a spike.
GAP_TOLERANCE = 5e-3
# The basis of a large mesh is most of a run's memory, so it is never copied whole.
_NODES_AT_ONCE = 2**14


def all_modes(mesh: Mesh) -> Modes:
    """Project a mesh on its responses to oscillating currents at the trigger, and diagonalise it."""
    tau_ms, poles = mesh.slowest_membrane_ms, on_common_poles(mesh.relaxations)
    # The last few single out the trigger's own node. Without them, distant white noise leaks straight in.
    shifts = np.array([0, *np.geomspace(0.3, 3e5, 26), 1e6, 3e6, 1e7, 1e9]) / tau_ms
    slow = [1 / lag_ms for lag_ms in sorted(poles) if lag_ms > 3 * tau_ms]
    slow = slow[:: -(1 + len(slow) // 5)]
    release_freed_memory(len(mesh))
    basis, count = np.empty((2 * (len(shifts) + len(slow)), len(mesh))), 0
    for omega in (*shifts, *slow):
        profile = mesh.respond(1j * omega, mesh.readout)
        for part in (profile.real, profile.imag):
            if (new := _new_part(basis[:count], part, mesh.capacitance_pF)) is not None:
                basis[count], count = new, count + 1
    basis = basis[:count]

    def projected(per_node: Floats, is_axial: bool = False) -> Floats:
        total = np.zeros((count, count))
        for nodes in parts:
            patterns = basis[:, nodes] - basis[:, mesh.parent[nodes]] if is_axial else basis[:, nodes]
            total += (patterns * per_node[nodes]) @ patterns.T
        return total

    parts = [slice(start, start + _NODES_AT_ONCE) for start in range(0, len(mesh), _NODES_AT_ONCE)]
    decay, turn = np.linalg.eigh(projected(mesh.conductance_nS) + projected(mesh.axial_nS, is_axial=True))
    for nodes in parts:
        basis[:, nodes] = turn.T @ basis[:, nodes]
    noises: dict[Filter, Floats] = {}
    for noise in mesh.noises:
        if (intensity := noise.current_intensity(mesh.mean_mV)).any():
            noises[noise.filter] = noises.get(noise.filter, 0) + projected(intensity)
        if (common := noise.common_current(mesh.mean_mV)) and common[1].any():
            colour, pattern = common[0], basis @ common[1]
            noises[colour] = noises.get(colour, 0) + np.outer(pattern, pattern)
    return Modes(
        decay,
        {
            lag_ms: Coupling(projected(conductance_nS), np.eye(count))
            for lag_ms, conductance_nS in poles.items()
        },
        noises,
        readout=basis @ mesh.readout,
        uniform=basis @ mesh.capacitance_pF,
        mean=basis @ (mesh.capacitance_pF * mesh.mean_mV),
        mean_mV=float(mesh.readout @ mesh.mean_mV),
        pushes=np.array([basis @ (noise.reach * noise.force(mesh.mean_mV)) for noise in mesh.noises]),
    )


def _new_part(basis: Floats, profile: Floats, capacitance: Floats) -> Floats | None:
    """Orthonormalise `profile` against `basis` by Gram-Schmidt, weighted by C; None if it adds nothing."""
    before = profile @ (capacitance * profile)
    for _ in range(2):
        profile = profile - (basis @ (capacitance * profile)) @ basis
    after = profile @ (capacitance * profile)
    return profile / np.sqrt(after) if after > 1e-20 * before else None


def fewest_modes(modes: Modes, dt_ms: float, reset_mV: float, threshold_mV: float) -> Modes:
    """Project on as few modes and relaxations as keep the tolerances, for samples `dt_ms` apart."""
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

    def is_faithful(candidate: Modes, share: float) -> bool:
        """Tell whether a reduction keeps within that share of each tolerance."""
        got_moments, got_recovery = behaviour(candidate, candidate.profiles(omegas))
        return bool(
            np.all(abs(got_moments - moments) <= share * tolerances * moments)
            and abs(got_recovery - recovery).max() < share
            and np.all(
                abs(candidate.recovery_mV(reset_mV, dt_ms, doublings) - course_mV) <= share * allowed_mV
            )
        )

    has_many = len(modes.relaxations) > 1
    candidates = (modes.project(components[:count].T) for count in range(1, len(modes)))
    fewest = next((each for each in candidates if is_faithful(each, 0.7 if has_many else 1)), modes)
    if not has_many:
        return fewest
    simpler = with_few_relaxations(fewest, omegas, importance, reset_mV, RESET_TOLERANCE * span_mV)
    return next((each for each in simpler if is_faithful(each, 1) and each.slowest_rate > 0), fewest)
