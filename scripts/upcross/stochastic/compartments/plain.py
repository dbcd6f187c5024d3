"""The implicit engine's step, written plainly for one trial in float64. The tests compare the kernel with it.

With `u`, `w` and `s` the departures of the voltage, the relaxations and a drive from their means,

    C u' = -(G + opens s) u - sum of (r w) + force s + axial currents,      tau w' = u - w.

A current has a force of 1. A conductance has the mean driving force, and `opens` 1 unless it is linearised.
Crank-Nicolson solves for the voltage halfway through the step, and extrapolates. The relaxations follow that
voltage exactly, so they may be faster than the step.
"""

import numpy as np

from upcross.model.mesh import Mesh
from upcross.support.arrays import Floats


def step_plainly(
    mesh: Mesh, dt_ms: float, u: Floats, w: Floats, s: Floats, opens: float
) -> tuple[Floats, Floats]:
    """Return the next `u` (nodes,) and `w` (relaxations, nodes), under the drives `s` (drives, nodes)."""
    incidence = np.eye(len(mesh))[1:] - np.eye(len(mesh))[mesh.parent[1:]]
    inertia = 2 * mesh.capacitance_pF / dt_ms
    conductance, current = inertia + mesh.conductance_nS, inertia * u
    for noise, own in zip(mesh.noises, s, strict=True):
        conductance = conductance + opens * own * (noise.reversal_mV is not None)
        current = current + noise.force(mesh.mean_mV) * own
    follow, caught_up, relaxing = relaxation_steps(mesh, dt_ms)
    conductance = conductance + (relaxing * caught_up).sum(axis=0)
    current = current - (relaxing * (1 - caught_up) * w).sum(axis=0)
    halfway = np.linalg.solve(np.diag(conductance) + incidence.T * mesh.axial_nS[1:] @ incidence, current)
    return 2 * halfway - u, w + follow * (halfway - w)


def relaxation_steps(mesh: Mesh, dt_ms: float) -> tuple[Floats, Floats, Floats]:
    """Return three arrays (relaxations, nodes) that describe the exact step of `tau w' = u - w`.

    They are the share of `u - w` that `w` makes up by the step's end; the same on average over the step;
    and the conductance `r` in nS.
    """
    steps = dt_ms / np.array([each.tau_ms for each in mesh.relaxations]).reshape(-1, len(mesh))
    follow = -np.expm1(-steps)
    return (
        follow,
        1 - follow / steps,
        np.array([each.conductance_nS for each in mesh.relaxations]).reshape(steps.shape),
    )
