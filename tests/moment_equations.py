"""The response of Rice's rate by dense moment equations on a few compartments, with no spectra.

The state is the voltage, each relaxation, and each low-pass of each drive, on every node. With
`x' = A x + noise`, a modulation changes A by A1 and the noise's intensity Q by Q1, so that

    s S1 = A S1 + S1 A^T + A1 S + S A1^T + Q1.
"""

import numpy as np
from scipy.linalg import solve_continuous_lyapunov, solve_sylvester


def relative_response(mesh, drive, threshold_mV, frequency_Hz):
    """r1 / r0. Every node needs a capacitance."""
    s, size, own = 2e-3j * np.pi * frequency_Hz, len(mesh), mesh.noises[drive]
    blocks = 1 + len(mesh.relaxations) + sum(len(each.filter.taus_ms) + 1 for each in mesh.noises)
    a, q, a1, q1 = np.zeros((4, blocks * size, blocks * size), complex)
    v, *unused = np.arange(blocks * size).reshape(blocks, size)
    per_pF = 1 / mesh.capacitance_pF

    incidence = np.eye(size)[1:] - np.eye(size)[mesh.parent[1:]]
    a[:size, :size] = -per_pF[:, None] * (
        np.diag(mesh.conductance_nS) + incidence.T * mesh.axial_nS[1:] @ incidence
    )
    for each in mesh.relaxations:
        w = unused.pop()
        a[v, w], a[w, v], a[w, w] = -each.conductance_nS * per_pF, 1 / each.tau_ms, -1 / each.tau_ms
    membrane = np.flatnonzero(np.diag(a))

    passed = 1 / np.prod([1 + s * tau for tau in own.filter.taus_ms]) if own.events else 1
    push = np.zeros(len(membrane), complex)
    push[v] = passed * own.reach * own.force(mesh.mean_mV) * per_pF
    mean1 = np.linalg.solve(s * np.eye(len(membrane)) - a[np.ix_(membrane, membrane)], push)[v]
    if own.reversal_mV is not None:
        a1[v, v] = -passed * own.reach * per_pF

    for noise in (each for each in mesh.noises if each.filter.taus_ms):
        taus_ms = noise.filter.taus_ms
        stages = [unused.pop() for _ in taus_ms]
        for index, (stage, tau_ms) in enumerate(zip(stages, taus_ms, strict=True)):
            a[stage, stage] = -1 / tau_ms
            if index:
                a[stage, stages[index - 1]] = 1 / tau_ms
        q[stages[0], stages[0]] = noise.intensity / taus_ms[0] ** 2
        if noise is own and own.events:
            q1[stages[0], stages[0]] = (
                own.reach * own.events.mean_square / own.events.mean_nS_ms / taus_ms[0] ** 2
            )
        if noise.common:
            common = unused.pop()[0]
            a[common, common], q[common, common] = -1 / noise.common.tau_ms, 2 / noise.common.tau_ms
            a[stages[0], common] = noise.common.sd / taus_ms[0]
        a[v, stages[-1]] = noise.force(mesh.mean_mV) * per_pF
        if noise.reversal_mV is not None:
            a1[v, stages[-1]] = -mean1 * per_pF

    used = np.ix_(*[np.flatnonzero(np.diag(a))] * 2)
    a, q, a1, q1 = (each[used] for each in (a, q, a1, q1))
    steady = solve_continuous_lyapunov(a.real, -q.real)
    shifted = a - s / 2 * np.eye(len(a))
    change = solve_sylvester(shifted, shifted.T, -(a1 @ steady + steady @ a1.T + q1))

    level = np.pad(mesh.readout, (0, len(a) - size))
    slope, slope1 = level @ a, level @ a1
    p, d = level @ steady @ level, slope @ steady @ slope
    p1, d1 = level @ change @ level, slope @ change @ slope + 2 * slope1 @ steady @ slope
    gap, v1 = threshold_mV - mesh.readout @ mesh.mean_mV, mesh.readout @ mean1
    lead = s * np.sqrt(np.pi / (2 * d)) * (v1 + gap * p1 / (2 * p))
    return gap * v1 / p + (gap**2 / p - 1) * p1 / (2 * p) + d1 / (2 * d) + lead
